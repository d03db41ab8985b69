// node judge.mjs FILE.glb [SECONDS ...]
// Prints the validator's findings, and where three.js shows everybody at each of the times.
import { readFileSync } from "node:fs";
import validator from "gltf-validator";
import { AnimationMixer, Box3, LoopOnce, Texture, Vector3 } from "three";
import { GLTFLoader } from "three/examples/jsm/loaders/GLTFLoader.js";

const [file, ...times] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(file));
const { issues } = await validator.validateBytes(bytes);

// Node cannot decode pictures, and they do not move anybody.
const blank = () => ({ name: "blank", loadTexture: async () => new Texture() });
const { scene, animations } = await new GLTFLoader().register(blank).parseAsync(bytes.buffer, "");
const mixer = new AnimationMixer(scene);
const action = mixer.clipAction(animations[0]).setLoop(LoopOnce);
action.clampWhenFinished = true;
const part = (name) => scene.children.find((child) => child.userData.name === name);

const moments = times.map((time) => {
  action.reset().play();
  mixer.setTime(Number(time));
  const shown = part("People").children.filter((person) => person.scale.x > 0);
  return shown.map((person) => ({
    name: person.userData.name,
    size: person.scale.x,
    position: person.getWorldPosition(new Vector3()).toArray(),
    front: person.getWorldDirection(new Vector3()).toArray(),
  }));
});
const boxes = Object.fromEntries(
  ["Floor", "Walls"].filter(part).map((name) => {
    const { min, max } = new Box3().setFromObject(part(name));
    return [name, [min.toArray(), max.toArray()]];
  }),
);
console.log(JSON.stringify({ issues, extras: scene.userData, boxes, moments }));
