import { describe } from "vitest";
import { fuzz } from "./fuzz.js";

describe.each([2, 3, 4])("seed %i", (seed) => fuzz(2000, seed));
