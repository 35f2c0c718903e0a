using System;
using Drgym;

// A server and a client in one process. A game puts its own transport between them.
internal static class Example
{
    private static void Main()
    {
        using (var policy = Policy.General(tolerance: 0.05, hz: 60))
        using (var server = new Server(policy))
        using (var client = new Client(policy))
        {
            ulong player = server.Connect();
            uint[] ids = { 7 };
            Vec3[] positions = { new Vec3(0, 0, 0) };
            server.Spawn(ids[0], positions[0]);

            for (int tick = 0; tick < 600; tick++)
            {
                double now = tick / 60.0;
                positions[0].X = 10 * Math.Sin(now);
                server.SetPositions(ids, positions);
                server.Tick();
                while (server.TryPollPacket(out ulong to, out var packet))
                {
                    client.Receive(packet, now);
                    if (client.TryPollPacket(out var answer))
                    {
                        server.Receive(to, answer);
                    }
                }
                client.Advance(now);
            }

            client.TryGetPose(7, out var drawn, out var facing);
            Console.WriteLine(FormattableString.Invariant($"entity 7 is drawn at x = {drawn.X:F2}"));
            Console.WriteLine($"{server.GetStats(player).BytesSent} bytes in 10 seconds");
        }
    }
}
