import type { CommandEntry } from "../command.js";

export const lookCommands: CommandEntry[] = [];
