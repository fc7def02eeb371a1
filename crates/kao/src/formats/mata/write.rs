//! Writes an automaton as a `.mata` file.

use std::time::Duration;

use kao_engine::base::{Budget, Limits, Work};
use kao_syntax::{NameId, Node, TermId, distinct};

use crate::paper::{Automaton, Transition};

/// The work of writing a character of a label.
const CHARACTER_WORK: usize = 4;

impl Automaton {
    /// The automaton in the `.mata` format, as described in docs/automata.md.
    /// [`Checker::mata`](crate::Checker::mata) writes it within limits.
    ///
    /// # Panics
    ///
    /// If the text would be larger than 8 GiB.
    pub fn to_mata(&self) -> String {
        let endless = Limits { timeout: Duration::MAX, memory: usize::MAX, ..Limits::default() };
        self.mata_within(&Budget::new(&endless)).expect("the text fits in memory")
    }

    /// With bits, each line names every action, so the text can be far larger than the automaton.
    pub(crate) fn mata_within(&self, budget: &Budget) -> Work<String> {
        let name = |name: NameId| mata_name(self.terms.names.text(name));
        let actions = distinct(self.transitions.iter().filter_map(|transition| transition.action));
        let guarded = self.theory.has_tests();
        let bits = guarded || self.transitions.iter().any(|transition| transition.guard.is_some());
        let mut prefix = String::from("q");
        let is_taken = |prefix: &str| {
            self.terms.names.ids().any(|name| {
                self.terms.names.text(name).strip_prefix(prefix).is_some_and(|rest| rest.parse::<u64>().is_ok())
            })
        };
        while is_taken(&prefix) {
            prefix.push('q');
        }

        // As a vector of bits, a letter has one action true or none, and with an action no observable.
        let all_but = |own: Option<NameId>| {
            actions.iter().filter(move |&&other| Some(other) != own).map(|&other| negated(&name(other)))
        };
        let conjunction = |first: String, others: Vec<String>| [vec![first], others].concat().join(" & ");
        let observe = |guard: TermId| conjunction(self.mata_formula(guard), all_but(None).collect());
        let act = |action: NameId| {
            let others = all_but(Some(action)).chain(self.observables.iter().map(|&other| negated(&name(other))));
            if bits { conjunction(name(action), others.collect()) } else { name(action) }
        };

        let (mut lines, mut count) = (String::new(), self.states.len());
        let held = self.terms.bytes() + size_of_val(&self.transitions[..]) + size_of_val(&self.states[..]);
        let mut edge = |source: usize, label: String, target: usize| {
            lines += &format!("{prefix}{source} {label} {prefix}{target}\n");
            // The lines are copied once more, behind the keys.
            budget.reserve(held + 2 * lines.len()).and_then(|()| budget.spend(CHARACTER_WORK * label.len()))
        };
        for &Transition { source, target, guard, action } in &self.transitions {
            match action {
                Some(action) if guarded => {
                    edge(source, observe(guard.unwrap_or(TermId::TRUE)), count)?;
                    edge(count, act(action), target)?;
                    count += 1;
                }
                Some(action) => edge(source, act(action), target)?,
                None => edge(source, observe(guard.unwrap_or(TermId::TRUE)), target)?,
            }
        }
        let mut accepting: Vec<usize> =
            (0..self.states.len()).filter(|&state| self.states[state].accepts != TermId::FALSE).collect();
        if guarded {
            accepting.drain(..).try_for_each(|state| edge(state, observe(self.states[state].accepts), count))?;
            accepting.push(count);
            count += 1;
        }

        let list = |states: Vec<usize>| states.iter().map(|state| format!(" {prefix}{state}")).collect::<String>();
        let mut text = format!("@NFA-{}\n%Alphabet-auto\n", if bits { "bits" } else { "explicit" });
        if bits {
            text += &format!(
                "%Actions{}\n",
                actions.iter().map(|&action| format!(" {}", name(action))).collect::<String>()
            );
        }
        // Mata takes a word that starts with `n` for a node and drops that letter, unless nodes are listed.
        if bits && actions.iter().chain(&self.observables).any(|&name| self.terms.names.text(name).starts_with('n')) {
            text += "%Nodes-enum\n";
        }
        text += &format!("%States-enum{}\n", list((0..count).collect()));
        text += &format!(
            "%Initial{}\n",
            list((0..self.states.len()).filter(|&state| self.states[state].initial).collect())
        );
        Ok(text + &format!("%Final{}\n", list(accepting)) + &lines)
    }

    fn mata_formula(&self, root: TermId) -> String {
        let (mut text, mut pending) = (String::new(), vec![Ok(root)]);
        while let Some(next) = pending.pop() {
            match next.map(|term| self.terms.node(term)) {
                Err(punctuation) => text += punctuation,
                Ok(Node::Observable(name)) => {
                    let name = mata_name(self.terms.names.text(name));
                    text += &if text.ends_with('!') { format!("{}{name}", gap_before(&name)) } else { name };
                }
                Ok(Node::Not(inner)) => pending.extend([Ok(inner), Err("!")]),
                Ok(node @ (Node::And(parts) | Node::Or(parts))) => {
                    let joint = if matches!(node, Node::And(_)) { " & " } else { " | " };
                    pending.push(Err(")"));
                    pending.extend(parts.iter().rev().flat_map(|&part| [Err(joint), Ok(part)]).skip(1));
                    pending.push(Err("("));
                }
                Ok(node) => text += if node == Node::True { "\\true" } else { "\\false" },
            }
        }
        text
    }
}

/// Mata refuses a quote that directly follows `!`.
fn gap_before(name: &str) -> &'static str {
    if name.starts_with('"') { " " } else { "" }
}

fn negated(name: &str) -> String {
    format!("!{}{name}", gap_before(name))
}

fn mata_name(name: &str) -> String {
    if !matches!(name, "" | "true" | "false") && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return name.into();
    }
    let escaped = name.char_indices().map(|(at, c)| match c {
        // Mata drops the quotes, and would then see an operator or a constant.
        '&' | '|' | '!' | '(' | ')' | '\\' if at == 0 => c.escape_unicode().to_string(),
        '"' | '\\' => format!("\\{c}"),
        _ if kao_syntax::is_unprintable(c) => c.escape_unicode().to_string(),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
