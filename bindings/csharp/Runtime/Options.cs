using System.Collections.Generic;
using System.Runtime.InteropServices;

namespace Drgym
{
    /// <summary>A kind of entity, such as a ball, with its own tolerances.</summary>
    public sealed class Kind
    {
        /// <summary>From 1 to 64 bytes of UTF-8.</summary>
        public string Name { get; set; }
        /// <summary>In place of the server's.</summary>
        public double Tolerance { get; set; }
        /// <summary>In place of the server's, in degrees.</summary>
        public double? OrientationTolerance { get; set; }
    }

    /// <summary>How a server runs. What is left null is as the policy was trained.</summary>
    public sealed class ServerOptions
    {
        /// <summary>2 or 3.</summary>
        public uint Dims { get; set; } = 3;
        /// <summary>Ticks a second.</summary>
        public double? Hz { get; set; }
        /// <summary>The largest error that a client draws while nothing is lost or delayed.</summary>
        public double? Tolerance { get; set; }
        /// <summary>The same for orientation, in degrees. With 0, no orientation is sent.</summary>
        public double? OrientationTolerance { get; set; }
        /// <summary>How far behind the server its clients draw. A longer buffer takes fewer bytes.</summary>
        public double? BufferMs { get; set; }
        /// <summary>What the server's clock reads on its first tick.</summary>
        public ulong FirstTick { get; set; }
        /// <summary>The levels of detail, as multiples of the tolerances. Without any there is one, of 1.</summary>
        public List<double> Levels { get; } = new List<double>();
        /// <summary>Kinds to add to the policy's.</summary>
        public List<Kind> Kinds { get; } = new List<Kind>();
    }

    /// <summary>How a server reaches one client.</summary>
    public sealed class ConnectionOptions
    {
        /// <summary>Whether each packet arrives once and in order, as on a WebSocket.</summary>
        public bool Reliable { get; set; }
        /// <summary>The level at which it sees each entity until told otherwise, or null for none.</summary>
        public byte? Sight { get; set; } = 0;
        /// <summary>A budget, with overhead. To keep to it, entities move to coarser levels.</summary>
        public double? BytesPerSecond { get; set; }
        /// <summary>The most bytes in a packet: 1200 by default.</summary>
        public uint? Mtu { get; set; }
        /// <summary>What the layers below add to each packet: 28 by default.</summary>
        public uint? OverheadBytes { get; set; }
        /// <summary>Tells this connection's packets from those of others. It is random by default.</summary>
        public ushort? Stream { get; set; }
    }

    /// <summary>How a client draws. The rest of its settings come from the server.</summary>
    public sealed class ClientOptions
    {
        /// <summary>How much later than the server's buffer it draws, against jitter: 0 by default.</summary>
        public double? MarginMs { get; set; }
        /// <summary>How far back it can look from what is drawn: 500 by default.</summary>
        public double? HistoryMs { get; set; }
        /// <summary>How long it carries on without a packet that was due: 250 by default.</summary>
        public double? ExtrapolationMs { get; set; }
        /// <summary>How long it takes to glide from a guess back to what was sent: 60 by default.</summary>
        public double? BlendMs { get; set; }
        /// <summary>The most entities that it will hold: 16,384 by default.</summary>
        public uint? MaxEntities { get; set; }
    }

    /// <summary>How one connection is doing.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct ConnectionStats
    {
        /// <summary>The median of recent round trips, or -1 before the first.</summary>
        public double RoundTripSeconds;
        /// <summary>The share of recent packets that did not arrive.</summary>
        public double Loss;
        /// <summary>In all, without overhead.</summary>
        public ulong BytesSent;
        /// <summary>In all.</summary>
        public ulong PacketsSent;
        /// <summary>How often the client had to be started afresh, the first time included.</summary>
        public ulong Keyframes;
        /// <summary>How many segments came after the client had drawn some of their ticks by guesswork.</summary>
        public ulong Starved;
        /// <summary>The entities that the client holds.</summary>
        public ulong Entities;
        /// <summary>Those that it is to see, but for its budget has not been sent, or only at another level.</summary>
        public ulong Degraded;
    }
}
