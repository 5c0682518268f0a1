const events = (list: object[]): string =>
  list.map((data) => `${"type" in data ? `event: ${data.type}\n` : ""}data: ${JSON.stringify(data)}\n\n`).join("");

/** The same answer in the shape of each provider, from the pieces of its text and of a tool call's arguments. */
export const STREAMS: Record<string, (text: string[], call: string[]) => string> = {
  "OpenAI chat": (text, call) =>
    `${events(
      [
        { role: "assistant", content: "" },
        ...text.map((content) => ({ content })),
        { tool_calls: [{ index: 0, id: "call_1", function: { name: "rent", arguments: "" } }] },
        ...call.map((piece) => ({ tool_calls: [{ index: 0, function: { arguments: piece } }] })),
      ].map((delta, n) => ({ model: "m", obfuscation: "x".repeat(n % 5), choices: [{ index: 0, delta }] })),
    )}data: [DONE]\n\n`,
  "OpenAI Responses": (text, call) =>
    events(
      [
        ...text.map((delta) => ({ type: "response.output_text.delta", output_index: 0, delta })),
        { type: "response.output_text.done", output_index: 0, text: text.join("") },
        ...call.map((delta) => ({ type: "response.function_call_arguments.delta", output_index: 1, delta })),
        { type: "response.completed", response: { output: [{ text: text.join("") }, { arguments: call.join("") }] } },
      ].map((event, n) => ({ ...event, sequence_number: n })),
    ),
  Anthropic: (text, call) =>
    events([
      { type: "message_start", message: { model: "m" } },
      ...text.flatMap((piece) => [
        { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: piece } },
        { type: "ping" },
      ]),
      { type: "content_block_start", index: 1, content_block: { type: "tool_use", name: "rent" } },
      ...call.map((piece) => ({
        type: "content_block_delta",
        index: 1,
        delta: { type: "input_json_delta", partial_json: piece },
      })),
      { type: "message_stop" },
    ]),
  Gemini: (text, call) => events(gemini(text, call)).replaceAll("\n", "\r\n"),
  "Gemini as a list": (text, call) => JSON.stringify(gemini(text, call)),
  "Ollama as NDJSON": (text, call) =>
    [
      ...text.map((content) => ({ content })),
      { content: "", tool_calls: [{ function: { arguments: { json: call.join("") } } }] },
    ]
      .map((message, n) => `${JSON.stringify({ model: "m", message, done: n === text.length })}\n`)
      .join(""),
};

function gemini(text: string[], call: string[]): object[] {
  const parts = [
    ...text.map((piece) => ({ text: piece })),
    { functionCall: { name: "rent", args: { json: call.join("") } } },
  ];
  return parts.map((part, n) => ({
    candidates: [{ content: { parts: [part], role: "model" } }],
    usageMetadata: { totalTokenCount: n === text.length ? 99 : n },
  }));
}
