// Runs the engine off the page's thread. It is sent the compiled module, and then requests.

interface Exports {
  memory: WebAssembly.Memory;
  buffer(length: number): number;
  answer(): number;
}

let engine: Exports;

function ask(request: unknown): unknown {
  const bytes = new TextEncoder().encode(JSON.stringify(request));
  // The memory may move whenever the engine runs, so each view is made after the call before it.
  const start = engine.buffer(bytes.length);
  new Uint8Array(engine.memory.buffer, start, bytes.length).set(bytes);
  const length = engine.answer();
  const end = engine.buffer(length);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(engine.memory.buffer, end, length)));
}

self.addEventListener("message", ({ data }: MessageEvent<unknown>) => {
  if (data instanceof WebAssembly.Module) {
    engine = new WebAssembly.Instance(data).exports as unknown as Exports;
  } else {
    self.postMessage(ask(data), {});
  }
});
