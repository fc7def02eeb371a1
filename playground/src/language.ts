// Highlighting for the .kao language. It only colours; the engine does the parsing.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

const STATEMENTS = /^(?:obs|act|var|shared|let|theory|check|refute|assume|given)$/;

const tokens = StreamLanguage.define<null>({
  languageData: { commentTokens: { line: "#" } },
  token(stream) {
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^\$"(?:[^"\\]|\\.)*"?|^["“][^"”]*["”]?/)) return "string";
    if (stream.match(/^\d+|^[⊤⊥]|^@top\b/)) return "atom";
    if (stream.match(/^[\p{L}_][\p{L}\p{N}\p{M}_]*['′]*/u)) {
      const word = stream.current();
      if (STATEMENTS.test(word)) return "keyword";
      if (/^(?:if|else|while|atomic|assert)$/.test(word)) return "controlKeyword";
      return /^(?:true|false|skip|any|bool)$/.test(word) ? "atom" : null;
    }
    if (stream.match(/^[:!]=/)) return null;
    return /[=<>≤≥≡]/.test(stream.next() ?? "") ? "keyword" : null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, class: "comment" },
  { tag: tags.string, class: "string" },
  { tag: tags.atom, class: "constant" },
  { tag: tags.keyword, class: "keyword" },
  { tag: tags.controlKeyword, class: "control" },
]);

export const language: Extension = [tokens, syntaxHighlighting(colours)];
