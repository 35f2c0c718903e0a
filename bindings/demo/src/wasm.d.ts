declare module "drgym/drgym.wasm" {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
