using System;
using System.Text;
using static Drgym.Interop;

namespace Drgym
{
    /// <summary>The nets that a server and its clients share, and the rules by which the server spends bits.</summary>
    public sealed class Policy : IDisposable
    {
        private Policy(IntPtr value)
        {
            Handle = new Handle(value, Native.drgym_policy_free);
        }

        internal Handle Handle { get; }

        /// <summary>The bundled policy, which suits any movement and needs no training.</summary>
        /// <param name="tolerance">The largest error to draw, in the positions' own units.</param>
        /// <param name="hz">The server's ticks a second.</param>
        public static Policy General(double tolerance, double hz)
        {
            Check(Native.drgym_policy_general(tolerance, hz, out var value));
            return new Policy(value);
        }

        /// <summary>Reads the text of a room's policy.json.</summary>
        public static Policy FromJson(string text)
        {
            byte[] bytes = Encoding.UTF8.GetBytes(text);
            Check(Native.drgym_policy_from_json(bytes, Size(bytes.Length), out var value));
            return new Policy(value);
        }

        /// <summary>Frees it. Servers and clients that were made from it carry on.</summary>
        public void Dispose() => Handle.Dispose();
    }
}
