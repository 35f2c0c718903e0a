using System;
using static Drgym.Interop;

namespace Drgym
{
    /// <summary>Takes the packets of one connection, and says where to draw each entity.</summary>
    /// <remarks>A frame allocates nothing, unless the room has grown. Use it from one thread at a time.</remarks>
    public sealed class Client : IDisposable
    {
        private readonly Handle handle;
        private readonly Filler pollPacket;
        private byte[] buffer = new byte[64];
        private uint[] ids = new uint[16];
        private Vec3[] positions = new Vec3[16];
        private Quat[] orientations = new Quat[16];
        private int count;

        /// <summary>A client of a server that runs the same policy. For a new connection, make a new client.</summary>
        public Client(Policy policy, ClientOptions options = null)
        {
            Check(Native.drgym_client_config_default(out var config));
            config.MarginMs = options?.MarginMs ?? config.MarginMs;
            config.HistoryMs = options?.HistoryMs ?? config.HistoryMs;
            config.ExtrapolationMs = options?.ExtrapolationMs ?? config.ExtrapolationMs;
            config.BlendMs = options?.BlendMs ?? config.BlendMs;
            config.MaxEntities = options?.MaxEntities ?? config.MaxEntities;
            Check(Native.drgym_client_new(policy.Handle, ref config, out var client));
            handle = new Handle(client, Native.drgym_client_free);
            pollPacket = (ref byte bytes, UIntPtr capacity, out UIntPtr length) =>
                Native.drgym_client_poll_packet(handle, ref bytes, capacity, out length);
        }

        /// <summary>The entities to draw, as of the latest <see cref="Advance"/>.</summary>
        public ReadOnlySpan<uint> Ids => new ReadOnlySpan<uint>(ids, 0, count);

        /// <summary>Where to draw each of <see cref="Ids"/>.</summary>
        public ReadOnlySpan<Vec3> Positions => new ReadOnlySpan<Vec3>(positions, 0, count);

        /// <summary>Which way each of <see cref="Ids"/> faces.</summary>
        public ReadOnlySpan<Quat> Orientations => new ReadOnlySpan<Quat>(orientations, 0, count);

        /// <summary>The server's tick that is being drawn. Send it with a shot, for the server to rewind to.</summary>
        public double? DrawnTick => Status.IsDrawing != 0 ? (double?)Status.DrawnTick : null;

        /// <summary>The server's ticks a second, once it has been heard from.</summary>
        public double? Hz => Status.Hz != 0 ? (double?)Status.Hz : null;

        /// <summary>Whether it has decoded all that it has been sent.</summary>
        public bool IsInStep => Status.IsInStep != 0;

        /// <summary>How many segments came after some of their ticks had been drawn by guesswork.</summary>
        public ulong Starved => Status.Starved;

        private Native.ClientStatus Status
        {
            get
            {
                Check(Native.drgym_client_get_status(handle, out var status));
                return status;
            }
        }

        /// <summary>
        /// Takes a packet that arrived now, in seconds on any steady clock. Returns false if it could not be
        /// used, which the server will put right. Then poll for an answer.
        /// </summary>
        public bool Receive(ReadOnlySpan<byte> packet, double now) =>
            CheckPacket(Native.drgym_client_receive(handle, ref First(packet), Size(packet.Length), now));

        /// <summary>Takes the packet to send to the server, if there is one. It is valid until the next poll.</summary>
        public bool TryPollPacket(out ReadOnlySpan<byte> packet) => Fetch(pollPacket, ref buffer, out packet);

        /// <summary>Moves on to the frame at a time on the clock that <see cref="Receive"/> is given.</summary>
        public void Advance(double now)
        {
            Check(Native.drgym_client_advance(handle, now));
            ReadPoses();
        }

        /// <summary>Draws a tick, for a game that keeps its own estimate of the server's time.</summary>
        public void AdvanceToTick(double tick)
        {
            Check(Native.drgym_client_advance_to_tick(handle, tick));
            ReadPoses();
        }

        /// <summary>Where to draw one entity, if it is in sight.</summary>
        public bool TryGetPose(uint id, out Vec3 position, out Quat orientation) =>
            Check(Native.drgym_client_pose(handle, id, out position, out orientation));

        /// <summary>Where an entity was at a recent tick, by all that has come so far, as hit tests need.</summary>
        public bool TryGetPoseAt(uint id, double tick, out Vec3 position, out Quat orientation) =>
            Check(Native.drgym_client_pose_at(handle, id, tick, out position, out orientation));

        /// <summary>The name of an entity's kind, or null.</summary>
        public string GetKind(uint id) =>
            FetchText((ref byte bytes, UIntPtr capacity, out UIntPtr length) =>
                Native.drgym_client_kind(handle, id, ref bytes, capacity, out length));

        /// <summary>Frees it.</summary>
        public void Dispose() => handle.Dispose();

        private void ReadPoses()
        {
            int result = Native.drgym_client_poses(
                handle, ref ids[0], ref positions[0], ref orientations[0], Size(ids.Length), out var needed);
            if (result != (int)ErrorCode.ShortBuffer)
            {
                Check(result);
                count = (int)needed.ToUInt32();
                return;
            }
            ids = new uint[2 * needed.ToUInt32()];
            positions = new Vec3[ids.Length];
            orientations = new Quat[ids.Length];
            ReadPoses();
        }
    }
}
