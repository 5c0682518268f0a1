import type { CommandEntry } from "../command.js";

export const setupCommands: CommandEntry[] = [];
