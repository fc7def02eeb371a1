// Share links hold the text after `#`, which a browser sends to no server.
//
// Version 1 is `#v1=` and the text in UTF-8, deflated, in URL-safe Base64 without padding.
// Every later release must open it.

const PREFIX = "#v1=";

/** A link is untrusted, and a short one can inflate to gigabytes. */
export const MAX_BYTES = 16 << 20;

export async function fragmentOf(text: string): Promise<string> {
  const deflated = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(deflated).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Rejects if the link is damaged, or of a later version. */
export async function textOf(fragment: string): Promise<string> {
  if (!fragment.startsWith(PREFIX)) throw new Error("unknown version");
  const binary = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error("too large");
      controller.enqueue(chunk);
    },
  });
  const bytes = new Blob([Uint8Array.from(binary, (character) => character.charCodeAt(0))]).stream();
  return new Response(bytes.pipeThrough(new DecompressionStream("deflate-raw")).pipeThrough(limit)).text();
}
