import type { CommandEntry } from "../command.js";

export const changeCommands: CommandEntry[] = [];
