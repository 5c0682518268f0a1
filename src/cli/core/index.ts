import type { CommandEntry } from "../command.js";

export const coreCommands: CommandEntry[] = [];
