import { readText } from "../../system/files.js";

// Other tools' configuration files. One that cannot be read is theirs to complain about, and counts as empty here.

export type Fields = Record<string, unknown>;

export const fieldsOf = (value: unknown): Fields =>
  typeof value === "object" && value !== null ? (value as Fields) : {};
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textsOf = (value: unknown): string[] => listOf(value).filter((item) => typeof item === "string");

export async function readYaml(file: string): Promise<Fields> {
  const { parse } = await import("yaml");
  try {
    return fieldsOf(parse(readText(file) ?? "", { logLevel: "error" }));
  } catch {
    return {};
  }
}
