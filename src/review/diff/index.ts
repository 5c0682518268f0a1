export { markdownRenderer } from "../render/markdown.js";
export { rawRenderer } from "../render/raw.js";
export { type Renderer, render } from "../render/renderer.js";
export { nameStatusLine, statRenderer } from "../render/stat.js";
export { textRenderer } from "../render/text.js";
export { diffCassettes, statusOf } from "./cassettes.js";
export type * from "./model.js";
