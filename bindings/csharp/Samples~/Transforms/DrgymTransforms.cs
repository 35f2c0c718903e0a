using System.Collections.Generic;
using UnityEngine;

/// <summary>Keeps a copy of a prefab at each entity that a client draws. It has not been run in Unity.</summary>
public sealed class DrgymTransforms : MonoBehaviour
{
    [SerializeField] private Transform prefab;

    private Dictionary<uint, Transform> shown = new Dictionary<uint, Transform>();
    private Dictionary<uint, Transform> next = new Dictionary<uint, Transform>();

    /// <summary>Give it each packet with <c>Time.realtimeSinceStartupAsDouble</c>, and send its answers.</summary>
    public Drgym.Client Client { get; set; }

    private void Update()
    {
        if (Client == null)
        {
            return;
        }
        Client.Advance(Time.realtimeSinceStartupAsDouble);
        for (int row = 0; row < Client.Ids.Length; row++)
        {
            if (!shown.Remove(Client.Ids[row], out var body))
            {
                body = Instantiate(prefab, transform);
            }
            Drgym.Vec3 at = Client.Positions[row];
            Drgym.Quat facing = Client.Orientations[row];
            body.SetPositionAndRotation(
                new Vector3((float)at.X, (float)at.Y, (float)at.Z),
                new Quaternion((float)facing.X, (float)facing.Y, (float)facing.Z, (float)facing.W));
            next.Add(Client.Ids[row], body);
        }
        foreach (Transform gone in shown.Values)
        {
            Destroy(gone.gameObject);
        }
        shown.Clear();
        (shown, next) = (next, shown);
    }
}
