// `client [PORT]` joins the room on loopback, draws 300 frames, and says how true they were.
#include "game.h"

#include <algorithm>
#include <array>

namespace {

constexpr int FRAMES = 300;
constexpr double FRAME_SECONDS = 1.0 / 100;

void receive(drgym_client *client, const ENetEvent &event) {
    const ENetPacket *packet = event.packet;
    // The other errors pass: the client skips a bad packet, and the server restarts it if need be.
    if (drgym_client_receive(client, packet->data, packet->dataLength, seconds()) ==
        DRGYM_OTHER_POLICY) {
        fail(drgym_last_error());
    }
    enet_packet_destroy(event.packet);

    std::array<uint8_t, 64> answer{};
    size_t length = 0;
    while (check(drgym_client_poll_packet(client, answer.data(), answer.size(), &length))) {
        send(event.peer, answer.data(), length);
    }
}

// Returns the frame's largest error, or -1 if there is nothing to draw yet.
double draw(drgym_client *client) {
    std::array<uint32_t, ENTITIES> ids{};
    std::array<drgym_vec3, ENTITIES> positions{};
    size_t count = 0;
    drgym_client_status status;
    check(drgym_client_advance(client, seconds()));
    check(drgym_client_poses(client, ids.data(), positions.data(), nullptr, ENTITIES, &count));
    check(drgym_client_get_status(client, &status));

    double worst = -1;
    for (size_t row = 0; row < count; row++) {
        const drgym_vec3 drawn = positions.at(row);
        const drgym_vec3 real = truth(ids.at(row), status.drawn_tick);
        worst = std::max(worst, std::hypot(drawn.x - real.x, drawn.y - real.y, drawn.z - real.z));
    }
    return worst;
}

} // namespace

int main(int argc, char **argv) {
    drgym_policy *policy = nullptr;
    drgym_client *client = nullptr;
    check(drgym_policy_general(TOLERANCE, HZ, &policy));
    check(drgym_client_new(policy, nullptr, &client));
    drgym_policy_free(policy);

    const ENetAddress own = loopback(0);
    const ENetAddress address = loopback(argc > 1 ? std::atoi(argv[1]) : 7777);
    ENetHost *host = enet_initialize() == 0 ? enet_host_create(&own, 1, 1, 0, 0) : nullptr;
    ENetPeer *server = host != nullptr ? enet_host_connect(host, &address, 1, 0) : nullptr;
    if (server == nullptr) {
        fail("cannot open a socket");
    }

    int frames = 0;
    int true_frames = 0;
    while (frames < FRAMES) {
        const double next_frame = seconds() + FRAME_SECONDS;
        do {
            ENetEvent event{};
            enet_host_service(host, &event, 1);
            if (event.type == ENET_EVENT_TYPE_RECEIVE) {
                receive(client, event);
            } else if (event.type == ENET_EVENT_TYPE_DISCONNECT) {
                fail("the server does not answer; start it first");
            }
        } while (seconds() < next_frame);
        const double error = draw(client);
        frames += error >= 0 ? 1 : 0;
        true_frames += error >= 0 && error <= TOLERANCE ? 1 : 0;
    }
    std::cout << true_frames << " of " << frames << " frames were within the tolerance, for "
              << host->totalReceivedData << " bytes\n";

    enet_peer_disconnect_now(server, 0);
    enet_host_destroy(host);
    enet_deinitialize();
    drgym_client_free(client);
}
