//! Inputs on which two versions were run, and parted.

use serde::Serialize;

/// The arguments, memory and results of calls under which the versions part. All other memory holds 0.
#[derive(Clone, Debug, Serialize)]
pub struct Witness {
    pub(crate) arguments: Vec<Binding>,
    pub(crate) memory: Vec<Bytes>,
    pub(crate) calls: Vec<Returned>,
    pub(crate) constants: Vec<Binding>,
    pub(crate) right_to_left: Vec<&'static str>,
    pub(crate) old: String,
    pub(crate) new: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Binding {
    pub name: String,
    pub value: i128,
}

/// A number in memory, with its lowest byte first.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Bytes {
    /// The text that read it.
    pub expression: String,
    pub address: u64,
    pub size: u32,
    pub value: i64,
    /// The variable in which it lies, if it is in one, and where.
    pub object: Option<String>,
    pub offset: Option<u64>,
}

/// A call that both versions make.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Returned {
    pub function: String,
    pub result: Option<i64>,
    pub writes: Vec<Bytes>,
}

impl Witness {
    /// Each input in words, such as `n = 3` or `read(…) gives -1`.
    pub fn inputs(&self) -> Vec<String> {
        let binding = |binding: &Binding| format!("{} = {}", binding.name, binding.value);
        let bytes = |bytes: &Bytes| format!("{} = {}", bytes.expression, bytes.value);
        let call = |call: &Returned| {
            let gives = call.result.map(|result| format!("gives {result}"));
            let effects: Vec<_> =
                gives.into_iter().chain(call.writes.iter().map(|write| format!("leaves {}", bytes(write)))).collect();
            (!effects.is_empty()).then(|| format!("{} {}", call.function, effects.join(" and ")))
        };
        let named =
            self.arguments.iter().chain(&self.constants).filter(|binding| !binding.name.is_empty()).map(binding);
        let orders = self.right_to_left.iter().map(|operands| format!("{operands} go from right to left"));
        named.chain(self.memory.iter().map(bytes)).chain(self.calls.iter().filter_map(call)).chain(orders).collect()
    }

    /// What the old version then does, and what the new one does, such as `returns 1`.
    pub fn outcomes(&self) -> [&str; 2] {
        [&self.old, &self.new]
    }
}
