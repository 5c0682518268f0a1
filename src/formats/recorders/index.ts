import type { Format, Recorder } from "../model.js";
import { exVcr } from "./exvcr.js";
import { har, playwright, polly } from "./har.js";
import { nock } from "./nock.js";
import { phpVcr } from "./php-vcr.js";
import { betamax, goVcr, rVcr, vcr, vcrpy } from "./vcr.js";
import { wireMock } from "./wiremock.js";

/** The first format that accepts a file wins, so a variant is listed before the format that it is based on. */
export const FORMATS: readonly Format[] = [
  betamax,
  rVcr,
  vcr,
  goVcr,
  vcrpy,
  nock,
  polly,
  playwright,
  har,
  exVcr,
  phpVcr,
  wireMock,
];

/** How much of each end of a file is needed to tell its recorder. */
export const HEAD_LENGTH = 4096;

/** The recorder that wrote a file, from its start and if need be its end. */
export function recorderOf(start: string, tail: () => string = () => start): Recorder | undefined {
  const head = start.replace(/^\uFEFF/, "");
  return FORMATS.find((format) => format.recognises(head, tail))?.name;
}

/** The format of a cassette that was read. Only a plain HAR has no recorder. */
export function formatOf(recorder: Recorder | undefined): Format {
  return FORMATS.find(({ name }) => name === recorder) ?? har;
}
