using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Drgym
{
    // Frees a native value, even if the game forgets to dispose of its owner.
    internal sealed class Handle : SafeHandle
    {
        private readonly Func<IntPtr, int> free;

        internal Handle(IntPtr value, Func<IntPtr, int> free) : base(IntPtr.Zero, true)
        {
            this.free = free;
            SetHandle(value);
        }

        public override bool IsInvalid => handle == IntPtr.Zero;

        protected override bool ReleaseHandle() => free(handle) == 0;
    }

    // Carries arguments and results between C# and C.
    internal static class Interop
    {
        internal delegate int Filler(ref byte buffer, UIntPtr capacity, out UIntPtr length);

        // Throws an error, and returns false for DRGYM_NONE.
        internal static bool Check(int result)
        {
            if (result < 0)
            {
                throw new DrgymException((ErrorCode)result, Marshal.PtrToStringUTF8(Native.drgym_last_error()));
            }
            return result == 0;
        }

        // The same for the result of a packet, which the network may have spoilt.
        internal static bool CheckPacket(int result) =>
            result != (int)ErrorCode.BadPacket && result != (int)ErrorCode.OutOfStep && Check(result);

        internal static ref T First<T>(ReadOnlySpan<T> items) => ref MemoryMarshal.GetReference(items);

        internal static UIntPtr Size(int count) => new UIntPtr((uint)count);

        internal static UIntPtr SameSize(int ids, int values)
        {
            if (ids != values)
            {
                throw new ArgumentException($"expected a value for each of {ids} ids, but got {values}");
            }
            return Size(ids);
        }

        // UTF-8, and then a zero.
        internal static byte[] Name(string name)
        {
            if (name != null && name.IndexOf('\0') >= 0)
            {
                throw new ArgumentException("a name cannot hold the character 0");
            }
            return name == null ? null : Encoding.UTF8.GetBytes(name + '\0');
        }

        // Grows the buffer until what `fill` gives fits. Returns false if it has nothing.
        internal static bool Fetch(Filler fill, ref byte[] buffer, out ReadOnlySpan<byte> bytes)
        {
            int result;
            UIntPtr length;
            while ((result = fill(ref buffer[0], Size(buffer.Length), out length)) == (int)ErrorCode.ShortBuffer)
            {
                buffer = new byte[checked((int)length.ToUInt64() + 1)];
            }
            bool found = Check(result);
            bytes = new ReadOnlySpan<byte>(buffer, 0, (int)length.ToUInt32());
            return found;
        }

        internal static string FetchText(Filler fill)
        {
            var buffer = new byte[65];
            return Fetch(fill, ref buffer, out var bytes) ? Encoding.UTF8.GetString(buffer, 0, bytes.Length) : null;
        }
    }
}
