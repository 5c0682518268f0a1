export { markdownRenderer } from "../render/markdown.js";
export { nameStatusLine, type Renderer, rawRenderer, render, statRenderer, textRenderer } from "../render/renderers.js";
export { diffCassettes, statusOf } from "./cassettes.js";
export type * from "./model.js";
