// Offers the names and keywords that the engine finds in the text.

import { type CompletionContext, type CompletionResult, acceptCompletion, autocompletion, closeCompletion, moveCompletionSelection, startCompletion } from "@codemirror/autocomplete";
import { syntaxTree } from "@codemirror/language";
import { type Extension, Prec } from "@codemirror/state";
import { keymap } from "@codemirror/view";

import type { Engine } from "./engine";

const WORD = /[\p{L}_][\p{L}\p{N}\p{M}_']*/u;

async function offer(engine: Engine, context: CompletionContext): Promise<CompletionResult | null> {
  const word = context.matchBefore(WORD);
  const isProse = /comment|string/.test(syntaxTree(context.state).resolveInner(context.pos, -1).name);
  const isTheory = context.matchBefore(/\btheory\s+\w*/) !== null;
  // Many names are one letter, and a list after each would take the arrow keys.
  const isWanted = context.explicit || (word?.text.length ?? 0) >= (isTheory ? 1 : 2);
  if (isProse || !isWanted) return null;
  const from = word?.from ?? context.pos;
  // The word under way is left out, or it would be offered as a name of its own.
  const text = context.state.sliceDoc(0, from) + context.state.sliceDoc(context.pos);
  const answer = await (isTheory ? engine.ask("theories", {}) : engine.ask("words", { text }));
  if (answer === null || "errors" in answer) return null;
  const options = ("words" in answer ? answer.words : answer.theories).map(([label, detail]) => ({ label, detail }));
  return { from, options, validFor: new RegExp(`^${WORD.source}$`, "u") };
}

// Any word is a name, so Enter must not turn one into a longer one: it is Tab that accepts.
const keys = [
  { key: "Ctrl-Space", run: startCompletion },
  { key: "Tab", run: acceptCompletion },
  { key: "Escape", run: closeCompletion, stopPropagation: true },
  { key: "ArrowDown", run: moveCompletionSelection(true) },
  { key: "ArrowUp", run: moveCompletionSelection(false) },
];

export function completion(engine: Engine): Extension {
  const offers = autocompletion({ override: [(context) => offer(engine, context)], defaultKeymap: false, icons: false, filterStrict: true });
  return [offers, Prec.highest(keymap.of(keys))];
}
