using System;
using System.Linq;
using System.Runtime.CompilerServices;
using Drgym;

internal sealed class Calls
{
    private const double Hz = 30;
    private static readonly Policy General = Policy.General(0.05, Hz);

    private readonly Server server;
    private readonly Client client;
    private readonly ulong player;
    private readonly uint[] ids;
    private readonly Vec3[] positions;
    private readonly Quat[] orientations;
    private int longestPacket;

    private Calls(int count, ServerOptions room = null, ConnectionOptions connection = null, ClientOptions drawing = null)
    {
        server = new Server(General, room);
        client = new Client(General, drawing);
        player = server.Connect(connection);
        ids = Enumerable.Range(0, count).Select(id => (uint)id).ToArray();
        positions = new Vec3[count];
        orientations = ids.Select(id => new Quat(0, 0, 3, 4)).ToArray();
        Array.ForEach(ids, id => server.Spawn(id, Truth(id, server.NextTick)));
    }

    private static Vec3 Truth(uint id, double tick) => new Vec3(4 * Math.Sin(tick / Hz + id), 0, Math.Cos(tick / Hz));

    private static bool IsNear(Vec3 drawn, Vec3 real, double tolerance = 0.05) =>
        Math.Abs(drawn.X - real.X) <= tolerance && Math.Abs(drawn.Z - real.Z) <= tolerance;

    private static void Expect(bool claim, [CallerLineNumber] int line = 0)
    {
        if (!claim)
        {
            throw new InvalidOperationException($"the claim on line {line} does not hold");
        }
    }

    private static T Throws<T>(Action call) where T : Exception
    {
        try
        {
            call();
        }
        catch (T thrown)
        {
            return thrown;
        }
        throw new InvalidOperationException($"expected {typeof(T)}");
    }

    private static void Refuses(ErrorCode code, string text, Action call, [CallerLineNumber] int line = 0)
    {
        var thrown = Throws<DrgymException>(call);
        Expect(thrown.Code == code && thrown.Message.Contains(text), line);
    }

    private void Play(int ticks)
    {
        while (ticks-- > 0)
        {
            double tick = server.NextTick;
            foreach (uint id in ids)
            {
                positions[id] = Truth(id, tick);
            }
            server.SetPositions(ids, positions);
            server.SetOrientations(ids, orientations);
            server.Tick();
            while (server.TryPollPacket(out ulong to, out var packet))
            {
                longestPacket = Math.Max(longestPacket, packet.Length);
                Expect(client.Receive(packet, tick / Hz));
                Expect(!client.TryPollPacket(out var answer) || server.Receive(to, answer));
            }
            client.Advance(tick / Hz);
        }
    }

    private static void ACrowdOutgrowsTheBuffersAndThenATickAllocatesNothing()
    {
        var room = new Calls(1000, new ServerOptions { OrientationTolerance = 2 }, new ConnectionOptions { Mtu = 4000 });
        double[] radii = { 100 };
        Action frame = () =>
        {
            room.server.SetSightByDistance(room.player, new Vec3(), radii);
            room.Play(10);
            Expect(room.client.TryGetPoseAt(5, room.client.DrawnTick.Value, out var position, out var orientation));
            Expect(room.server.GetStats(room.player).Entities == 1000 && room.client.Positions.Length == 1000);
        };
        frame();
        frame();
        long before = GC.GetAllocatedBytesForCurrentThread();
        frame();
        Expect(GC.GetAllocatedBytesForCurrentThread() == before);
        GC.KeepAlive(new object());
        Expect(GC.GetAllocatedBytesForCurrentThread() > before);

        room.client.AdvanceToTick(25);
        Expect(room.longestPacket > 3900 && room.client.Ids.ToArray().SequenceEqual(room.ids));
        Expect(room.client.Positions.ToArray().Select((drawn, id) => IsNear(drawn, Truth((uint)id, 25))).All(near => near));
        Expect(room.client.Orientations.ToArray().All(drawn => Math.Abs(drawn.Z - 0.6) < 0.02));
    }

    private static void OptionsReachTheServerAndTheClient()
    {
        var options = new ServerOptions { FirstTick = 1UL << 40, BufferMs = 200, Levels = { 1, 16 } };
        options.Kinds.Add(new Kind { Name = "ball", Tolerance = 1 });
        options.Kinds.Add(new Kind { Name = "tür", Tolerance = 0.001 });
        var room = new Calls(3, options, new ConnectionOptions { Reliable = true }, new ClientOptions { MarginMs = 100 });
        Expect(room.client.DrawnTick == null && room.client.Hz == null && room.server.GetRecording() == null);
        room.server.Spawn(uint.MaxValue, new Vec3(1.2345, 0), "tür");
        room.server.Record(1);
        room.server.SetSight(room.player, new uint[] { 0 }, null);
        room.Play(60);
        Expect(Math.Abs(room.client.DrawnTick.Value - ((1UL << 40) + 59 - 9)) < 0.1);
        Expect(room.client.TryGetPose(uint.MaxValue, out var drawn, out var facing) && IsNear(drawn, new Vec3(1.2345, 0), 0.001));
        Expect(room.client.GetKind(uint.MaxValue) == "tür" && room.client.GetKind(1) == null);
        Expect(!room.client.TryGetPose(0, out drawn, out facing) && room.server.GetSight(room.player, 0) == null);
        Expect(room.client.Hz == Hz && room.client.IsInStep && room.client.Starved == 0);
        Expect(room.server.GetRecording().Trim().Split('\n').Length == 1 + 4 * 30);

        room.server.SetPriority(room.player, room.ids, 0.5);
        room.server.SetBudget(room.player, 100);
        for (uint id = 100; id < 600; id++)
        {
            room.server.Spawn(id, Truth(id, 0));
        }
        room.Play(20);
        Expect(room.server.GetStats(room.player).Degraded > 100);
    }

    private static void MistakesThrow()
    {
        var room = new Calls(2);
        Refuses(ErrorCode.BadPose, "entity 1", () => room.server.Teleport(1, new Vec3(double.NaN, 0)));
        Refuses(ErrorCode.BadArgument, "finite", () => room.client.Advance(double.NaN));
        Refuses(ErrorCode.BadArgument, "no client", () => room.server.Disconnect(room.player + 1));
        Refuses(ErrorCode.BadPolicy, "\"é\"", () => Policy.FromJson("{\"format\": \"é\"}"));
        Refuses(ErrorCode.BadSetting, "`dims`", () => new Server(General, new ServerOptions { Dims = 4 }));
        Refuses(ErrorCode.BadSetting, "`max_entities`", () => new Client(General, new ClientOptions { MaxEntities = 0 }));
        Refuses(ErrorCode.BadSetting, "`overhead_bytes`", () => room.server.Connect(new ConnectionOptions { OverheadBytes = 99999 }));
        Throws<ArgumentException>(() => room.server.SetPositions(room.ids, new Vec3[1]));
        room.server.SetPositions(new uint[0], new Vec3[0]);
        Expect(!room.client.Receive(new byte[9], 0) && !room.server.Receive(room.player, new byte[0]));
        room.server.Dispose();
        room.server.Dispose();
        Throws<ObjectDisposedException>(room.server.Tick);
    }

    private static void Main()
    {
        ACrowdOutgrowsTheBuffersAndThenATickAllocatesNothing();
        OptionsReachTheServerAndTheClient();
        MistakesThrow();
        Console.WriteLine("passed");
    }
}
