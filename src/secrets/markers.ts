const MARKERS = ["\n<<<<<<< ", "\n>>>>>>> "];
const CARRIED = 8;

/** Watches a stream for git's conflict markers. One is enough: a conflict that was half settled breaks a cassette too. */
export class MarkerWatch {
  found = false;
  private tail = "\n";

  async *watch(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.see(chunk);
      yield chunk;
    }
  }

  see(chunk: Buffer): void {
    if (this.found) return;
    const seam = this.tail + chunk.toString("latin1", 0, CARRIED);
    this.found = MARKERS.some((marker) => seam.includes(marker) || startsLine(chunk, marker.slice(1)));
    this.tail = (this.tail + chunk.toString("latin1", Math.max(0, chunk.length - CARRIED))).slice(-CARRIED);
  }
}

// Line feeds are common and angle brackets are not, so the search leaves the line feed out.
function startsLine(chunk: Buffer, text: string): boolean {
  for (let at = chunk.indexOf(text); at !== -1; at = chunk.indexOf(text, at + 1)) if (chunk[at - 1] === 10) return true;
  return false;
}
