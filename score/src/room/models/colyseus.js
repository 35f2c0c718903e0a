// Reads a list of states, each a list of [id, position], and prints the length of each patch that
// the real @colyseus/schema makes of them. Colyseus sends no empty patch.

const { Encoder, schema } = require("@colyseus/schema");

const states = JSON.parse(require("node:fs").readFileSync(0, "utf8"));
const axes = ["x", "y", "z"].slice(0, states[0][0][1].length);
const Entity = schema(Object.fromEntries(axes.map((axis) => [axis, "float32"])));
const room = new (schema({ entities: { map: Entity } }))();
const encoder = new Encoder(room);

function patchLength() {
  const { length } = encoder.encode();
  encoder.discardChanges();
  return length;
}

patchLength();
const lengths = states.map((state) => {
  const present = new Map(state.sort(([a], [b]) => a - b).map(([id, at]) => [`${id}`, at]));
  for (const id of [...room.entities.keys()]) if (!present.has(id)) room.entities.delete(id);
  for (const [id, position] of present) {
    if (!room.entities.has(id)) room.entities.set(id, new Entity());
    axes.forEach((axis, index) => (room.entities.get(id)[axis] = Math.fround(position[index])));
  }
  return patchLength();
});
console.log(JSON.stringify(lengths.filter(Boolean)));
