using System;
using System.IO;
using System.Linq;
using Drgym;

// `Replay.exe FOLDER TRANSCRIPT` does what ffi/examples/reference.rs describes.
internal static class Replay
{
    private const double Hz = 32;
    private static Server server;
    private static Client client;
    private static string[] theirs;
    private static int sent;

    private static string Hex(byte[] bytes) => string.Concat(bytes.Select(part => part.ToString("x2")));

    private static byte[] Unhex(string text) =>
        Enumerable.Range(0, text.Length / 2).Select(at => Convert.ToByte(text.Substring(2 * at, 2), 16)).ToArray();

    private static void Apply(string[] words)
    {
        uint[] id = { uint.Parse(words[1]) };
        double[] numbers = words.Skip(2).Select(word => long.Parse(word) / 1024.0).ToArray();
        Vec3[] position = { new Vec3(numbers[0], numbers[1], numbers[2]) };
        switch (words[0])
        {
            case "despawn": server.Despawn(id[0]); return;
            case "spawn": server.Spawn(id[0], position[0]); break;
            case "teleport": server.Teleport(id[0], position[0]); break;
            default: server.SetPositions(id, position); break;
        }
        server.SetOrientations(id, new[] { new Quat(numbers[3], numbers[4], numbers[5], numbers[6]) });
    }

    private static void Tick(double now)
    {
        server.Tick();
        while (server.TryPollPacket(out ulong to, out var packet))
        {
            Console.WriteLine("down " + Hex(packet.ToArray()));
            byte[] their = Unhex(theirs[sent].Substring(5));
            if (++sent % 7 != 0)
            {
                client.Receive(their, now);
            }
            if (client.TryPollPacket(out var answer))
            {
                Console.WriteLine("up " + Hex(answer.ToArray()));
                server.Receive(to, answer);
            }
        }
        client.Advance(now + 0.5 / Hz);
        for (int row = 0; row < client.Ids.Length; row++)
        {
            Vec3 at = client.Positions.ToArray()[row];
            Quat facing = client.Orientations.ToArray()[row];
            double[] numbers = { at.X, at.Y, at.Z, facing.X, facing.Y, facing.Z, facing.W };
            Console.WriteLine($"pose {client.Ids.ToArray()[row]} {Hex(numbers.SelectMany(BitConverter.GetBytes).ToArray())}");
        }
    }

    private static void Main(string[] arguments)
    {
        var policy = Policy.FromJson(File.ReadAllText(Path.Combine(arguments[0], "policy.json")));
        server = new Server(policy);
        server.Connect(new ConnectionOptions { Stream = 7 });
        client = new Client(policy);
        theirs = File.ReadLines(arguments[1]).Where(line => line.StartsWith("down ", StringComparison.Ordinal)).ToArray();
        foreach (string line in File.ReadLines(Path.Combine(arguments[0], "recording.txt")))
        {
            if (line == "tick")
            {
                Tick(server.NextTick / Hz);
            }
            else
            {
                Apply(line.Split(' '));
            }
        }
    }
}
