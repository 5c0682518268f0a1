export { renderMarkdown } from "../render/markdown.js";
export type { Palette } from "../render/palette.js";
export { renderRaw } from "../render/raw.js";
export { renderNameStatus, renderStat } from "../render/stat.js";
export { renderText } from "../render/text.js";
export { renderCassette } from "../render/textconv.js";
export { diffCassettes, statusOf } from "./cassettes.js";
export type * from "./model.js";
