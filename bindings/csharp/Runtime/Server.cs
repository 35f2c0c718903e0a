using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;
using static Drgym.Interop;

namespace Drgym
{
    /// <summary>Takes the true poses of a room's entities, and gives out packets for each of its clients.</summary>
    /// <remarks>
    /// A tick allocates nothing once its buffers have grown. A call on spans stops at the first entity that it
    /// refuses. Use it from one thread at a time.
    /// </remarks>
    public sealed class Server : IDisposable
    {
        private readonly Handle handle;
        private readonly Filler pollPacket;
        private byte[] buffer = new byte[1200];
        private ulong polledClient;

        /// <summary>A server with no entities and no clients.</summary>
        public Server(Policy policy, ServerOptions options = null)
        {
            handle = new Handle(Create(policy, options ?? new ServerOptions()), Native.drgym_server_free);
            pollPacket = (ref byte bytes, UIntPtr capacity, out UIntPtr length) =>
                Native.drgym_server_poll_packet(handle, out polledClient, ref bytes, capacity, out length);
        }

        /// <summary>The tick that the next call of <see cref="Tick"/> takes.</summary>
        public ulong NextTick
        {
            get
            {
                Check(Native.drgym_server_next_tick(handle, out var tick));
                return tick;
            }
        }

        /// <summary>Adds an entity, perhaps of a kind. Its id may be used again once it has despawned.</summary>
        public void Spawn(uint id, Vec3 position, string kind = null) =>
            Check(Native.drgym_server_spawn(handle, Name(kind), ref id, ref position, Size(1)));

        /// <summary>Removes an entity.</summary>
        public void Despawn(uint id) => Check(Native.drgym_server_despawn(handle, ref id, Size(1)));

        /// <summary>Says where entities are. They stay there until they are set again.</summary>
        public void SetPositions(ReadOnlySpan<uint> ids, ReadOnlySpan<Vec3> positions) =>
            Check(Native.drgym_server_set_positions(
                handle, ref First(ids), ref First(positions), SameSize(ids.Length, positions.Length)));

        /// <summary>Moves an entity that did not travel there. Clients draw it jumping.</summary>
        public void Teleport(uint id, Vec3 position) =>
            Check(Native.drgym_server_teleport(handle, ref id, ref position, Size(1)));

        /// <summary>Says which way entities face. That is sent only if there is an orientation tolerance.</summary>
        public void SetOrientations(ReadOnlySpan<uint> ids, ReadOnlySpan<Quat> orientations) =>
            Check(Native.drgym_server_set_orientations(
                handle, ref First(ids), ref First(orientations), SameSize(ids.Length, orientations.Length)));

        /// <summary>Adds a client, at any time. Returns its number, which is never 0 and never used again.</summary>
        public ulong Connect(ConnectionOptions options = null)
        {
            options = options ?? new ConnectionOptions();
            ushort stream = options.Stream ?? unchecked((ushort)Guid.NewGuid().GetHashCode());
            Check(Native.drgym_connection_config_default(stream, out var config));
            config.BytesPerSecond = options.BytesPerSecond ?? config.BytesPerSecond;
            config.Mtu = options.Mtu ?? config.Mtu;
            config.OverheadBytes = options.OverheadBytes ?? config.OverheadBytes;
            config.Sight = LevelNumber(options.Sight);
            config.Reliable = Convert.ToByte(options.Reliable);
            Check(Native.drgym_server_connect(handle, ref config, out var client));
            return client;
        }

        /// <summary>Removes a client. Telling it so is left to the game.</summary>
        public void Disconnect(ulong client) => Check(Native.drgym_server_disconnect(handle, client));

        /// <summary>Takes the poses as they now stand for one tick. Then poll for its packets.</summary>
        public void Tick() => Check(Native.drgym_server_tick(handle));

        /// <summary>Takes the next packet to send, if there is one. It is valid until the next poll.</summary>
        public bool TryPollPacket(out ulong client, out ReadOnlySpan<byte> packet)
        {
            bool found = Fetch(pollPacket, ref buffer, out packet);
            client = found ? polledClient : 0;
            return found;
        }

        /// <summary>Takes a packet from a client. Returns false for a damaged one, which changes nothing.</summary>
        public bool Receive(ulong client, ReadOnlySpan<byte> packet) =>
            CheckPacket(Native.drgym_server_receive(handle, client, ref First(packet), Size(packet.Length)));

        /// <summary>Says at which level of detail a client sees some entities. With null it does not see them.</summary>
        public void SetSight(ulong client, ReadOnlySpan<uint> ids, byte? level) =>
            Check(Native.drgym_server_set_sight(handle, client, LevelNumber(level), ref First(ids), Size(ids.Length)));

        /// <summary>
        /// Sets a client's sight of every entity by its distance from the eye: level 0 out to the first radius,
        /// and so on. An entity keeps its level until it is the hysteresis, as a share, beyond the radius.
        /// </summary>
        public void SetSightByDistance(ulong client, Vec3 eye, ReadOnlySpan<double> radii, double hysteresis = 0.2) =>
            Check(Native.drgym_server_set_sight_by_distance(
                handle, client, ref eye, ref First(radii), Size(radii.Length), hysteresis));

        /// <summary>The level at which a client was last sent an entity, or null.</summary>
        public byte? GetSight(ulong client, uint id)
        {
            Check(Native.drgym_server_sight(handle, client, id, out var level));
            return level == Native.Unseen ? null : (byte?)level;
        }

        /// <summary>Changes a client's <see cref="ConnectionOptions.BytesPerSecond"/>.</summary>
        public void SetBudget(ulong client, double? bytesPerSecond) =>
            Check(Native.drgym_server_set_budget(handle, client, bytesPerSecond ?? 0));

        /// <summary>Says how much entities matter to a client that is over budget: 0.001 to 1000, 1 by default.</summary>
        public void SetPriority(ulong client, ReadOnlySpan<uint> ids, double priority) =>
            Check(Native.drgym_server_set_priority(handle, client, priority, ref First(ids), Size(ids.Length)));

        /// <summary>How a connection is doing.</summary>
        public ConnectionStats GetStats(ulong client)
        {
            Check(Native.drgym_server_stats(handle, client, out var stats));
            return stats;
        }

        /// <summary>From now on, remembers the last seconds of movement. With 0 it stops, and forgets.</summary>
        public void Record(double seconds) => Check(Native.drgym_server_record(handle, seconds));

        /// <summary>What it remembers, as CSV that <c>drgym train --traces</c> reads, or null.</summary>
        public string GetRecording() =>
            FetchText((ref byte bytes, UIntPtr capacity, out UIntPtr length) =>
                Native.drgym_server_recording(handle, ref bytes, capacity, out length));

        /// <summary>Frees it.</summary>
        public void Dispose() => handle.Dispose();

        private static int LevelNumber(byte? level) => level.HasValue ? level.Value : Native.Unseen;

        private static IntPtr Pin(List<GCHandle> pins, Array array)
        {
            pins.Add(GCHandle.Alloc(array, GCHandleType.Pinned));
            return pins[pins.Count - 1].AddrOfPinnedObject();
        }

        private static IntPtr Create(Policy policy, ServerOptions options)
        {
            Check(Native.drgym_server_config_default(policy.Handle, out var config));
            config.Dims = options.Dims;
            config.Hz = options.Hz ?? config.Hz;
            config.Tolerance = options.Tolerance ?? config.Tolerance;
            config.OrientationTolerance = options.OrientationTolerance ?? config.OrientationTolerance;
            config.BufferMs = options.BufferMs ?? config.BufferMs;
            config.FirstTick = options.FirstTick;

            var pins = new List<GCHandle>();
            try
            {
                var kinds = options.Kinds.ConvertAll(kind => new Native.KindConfig
                {
                    Name = Pin(pins, Name(kind.Name ?? "")),
                    Tolerance = kind.Tolerance,
                    OrientationTolerance = kind.OrientationTolerance ?? 0,
                });
                config.Kinds = Pin(pins, kinds.ToArray());
                config.KindCount = Size(kinds.Count);
                config.Levels = Pin(pins, options.Levels.ToArray());
                config.LevelCount = Size(options.Levels.Count);
                Check(Native.drgym_server_new(policy.Handle, ref config, out var server));
                return server;
            }
            finally
            {
                pins.ForEach(pin => pin.Free());
            }
        }
    }
}
