using System;
using System.Runtime.InteropServices;

namespace Drgym
{
    // The room's part of drgym.h. An array goes as a reference to its first item, which pins it for
    // the call. Every struct is blittable, so that nothing is copied.
    internal static class Native
    {
#if UNITY_IOS && !UNITY_EDITOR
        private const string Library = "__Internal";
#else
        private const string Library = "drgym_ffi";
#endif
        private const CallingConvention Cdecl = CallingConvention.Cdecl;

        internal const int Unseen = -1;

        [StructLayout(LayoutKind.Sequential)]
        internal struct KindConfig
        {
            public IntPtr Name;
            public double Tolerance, OrientationTolerance;
        }

        [StructLayout(LayoutKind.Sequential)]
        internal struct ServerConfig
        {
            public double Hz, Tolerance, OrientationTolerance, BufferMs;
            public ulong FirstTick;
            public IntPtr Levels;
            public UIntPtr LevelCount;
            public IntPtr Kinds;
            public UIntPtr KindCount;
            public uint Dims;
        }

        [StructLayout(LayoutKind.Sequential)]
        internal struct ConnectionConfig
        {
            public double BytesPerSecond;
            public uint Mtu, OverheadBytes;
            public int Sight;
            public ushort Stream;
            public byte Reliable;
        }

        [StructLayout(LayoutKind.Sequential)]
        internal struct ClientConfig
        {
            public double MarginMs, HistoryMs, ExtrapolationMs, BlendMs;
            public uint MaxEntities;
        }

        [StructLayout(LayoutKind.Sequential)]
        internal struct ClientStatus
        {
            public double DrawnTick, Hz;
            public ulong Starved;
            public uint Dims;
            public byte IsDrawing, IsInStep;
        }

        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern IntPtr drgym_last_error();

        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_policy_general(double tolerance, double hz, out IntPtr policy);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_policy_from_json(byte[] json, UIntPtr length, out IntPtr policy);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_policy_free(IntPtr policy);

        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_config_default(Handle policy, out ServerConfig config);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_connection_config_default(ushort stream, out ConnectionConfig config);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_config_default(out ClientConfig config);

        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_new(Handle policy, ref ServerConfig config, out IntPtr server);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_free(IntPtr server);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_spawn(Handle server, byte[] kind, ref uint ids, ref Vec3 positions, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_despawn(Handle server, ref uint ids, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_positions(Handle server, ref uint ids, ref Vec3 positions, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_teleport(Handle server, ref uint ids, ref Vec3 positions, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_orientations(Handle server, ref uint ids, ref Quat orientations, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_connect(Handle server, ref ConnectionConfig config, out ulong client);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_disconnect(Handle server, ulong client);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_tick(Handle server);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_poll_packet(Handle server, out ulong client, ref byte buffer, UIntPtr capacity, out UIntPtr length);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_receive(Handle server, ulong client, ref byte packet, UIntPtr length);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_next_tick(Handle server, out ulong tick);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_stats(Handle server, ulong client, out ConnectionStats stats);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_record(Handle server, double seconds);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_recording(Handle server, ref byte buffer, UIntPtr capacity, out UIntPtr length);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_sight(Handle server, ulong client, int level, ref uint ids, UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_sight_by_distance(Handle server, ulong client, ref Vec3 eye, ref double radii, UIntPtr count, double hysteresis);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_sight(Handle server, ulong client, uint id, out int level);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_budget(Handle server, ulong client, double bytesPerSecond);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_server_set_priority(Handle server, ulong client, double priority, ref uint ids, UIntPtr count);

        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_new(Handle policy, ref ClientConfig config, out IntPtr client);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_free(IntPtr client);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_receive(Handle client, ref byte packet, UIntPtr length, double now);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_poll_packet(Handle client, ref byte buffer, UIntPtr capacity, out UIntPtr length);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_advance(Handle client, double now);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_advance_to_tick(Handle client, double tick);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_poses(Handle client, ref uint ids, ref Vec3 positions, ref Quat orientations, UIntPtr capacity, out UIntPtr count);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_pose(Handle client, uint id, out Vec3 position, out Quat orientation);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_pose_at(Handle client, uint id, double tick, out Vec3 position, out Quat orientation);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_kind(Handle client, uint id, ref byte buffer, UIntPtr capacity, out UIntPtr length);
        [DllImport(Library, CallingConvention = Cdecl)]
        internal static extern int drgym_client_get_status(Handle client, out ClientStatus status);
    }
}
