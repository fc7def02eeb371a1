//! The spellings of tokens, each stored once.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHashMap;

/// The spelling of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Name(u32);

/// Gives each of the words that the analysis looks for a constant, which `match` can use.
macro_rules! words {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(dead_code, non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($constant,)* }

        /// The keywords and punctuators.
        #[allow(dead_code, reason = "some are known only by their place in a range")]
        pub(crate) mod word {
            use super::{Name, Position};
            $(pub const $constant: Name = Name(Position::$constant as u32);)*
        }

        const WORDS: &[&str] = &[$($text,)*];
    };
}

words! {
    // Keywords that start a declaration, from `VOID` to `STATIC_ASSERT`.
    VOID = "void", CHAR = "char", SHORT = "short", INT = "int", LONG = "long", FLOAT = "float", DOUBLE = "double",
    SIGNED = "signed", UNSIGNED = "unsigned", BOOL = "_Bool", COMPLEX = "_Complex", INT128 = "__int128",
    STRUCT = "struct", UNION = "union", ENUM = "enum", TYPEOF = "__typeof__", AUTO_TYPE = "__auto_type",
    CONST = "const", VOLATILE = "volatile", RESTRICT = "restrict", ATOMIC = "_Atomic", TYPEDEF = "typedef",
    EXTERN = "extern", STATIC = "static", AUTO = "auto", REGISTER = "register", THREAD_LOCAL = "_Thread_local",
    INLINE = "inline", NORETURN = "_Noreturn", ALIGNAS = "_Alignas", ATTRIBUTE = "__attribute__",
    DECLSPEC = "__declspec", STATIC_ASSERT = "_Static_assert",
    // The other keywords, up to `PRAGMA`.
    IF = "if", ELSE = "else", WHILE = "while", DO = "do", FOR = "for", SWITCH = "switch", CASE = "case",
    DEFAULT = "default", BREAK = "break", CONTINUE = "continue", GOTO = "goto", RETURN = "return",
    SIZEOF = "sizeof", ALIGNOF = "_Alignof", GENERIC = "_Generic", ASM = "__asm__", EXTENSION = "__extension__",
    PRAGMA = "_Pragma",
    DEFINED = "defined", VA_ARGS = "__VA_ARGS__", VA_OPT = "__VA_OPT__", ZERO = "0",
    OPEN = "(", CLOSE = ")", OPEN_BRACE = "{", CLOSE_BRACE = "}", OPEN_SQUARE = "[", CLOSE_SQUARE = "]",
    COMMA = ",", SEMICOLON = ";", COLON = ":", QUESTION = "?", DOT = ".", ARROW = "->", ELLIPSIS = "...",
    HASH = "#", PASTE = "##", PLUS = "+", MINUS = "-", STAR = "*", SLASH = "/", PERCENT = "%", AMPERSAND = "&",
    BAR = "|", CARET = "^", TILDE = "~", BANG = "!", LEFT = "<<", RIGHT = ">>", LESS = "<", GREATER = ">",
    AT_MOST = "<=", AT_LEAST = ">=", EQUAL = "==", UNEQUAL = "!=", AND = "&&", OR = "||", INCREMENT = "++",
    DECREMENT = "--", ASSIGN = "=", PLUS_ASSIGN = "+=", MINUS_ASSIGN = "-=", STAR_ASSIGN = "*=",
    SLASH_ASSIGN = "/=", PERCENT_ASSIGN = "%=", AMPERSAND_ASSIGN = "&=", BAR_ASSIGN = "|=", CARET_ASSIGN = "^=",
    LEFT_ASSIGN = "<<=", RIGHT_ASSIGN = ">>=",
    // No lexer gives these two. The first stands where the preprocessor could not go on.
    BROKEN = "a macro call that does not end", END = "the end of the file",
}

/// Other spellings of keywords. They stay apart until macros are expanded, since either may be one.
const SYNONYMS: &[(&str, Name)] = &[
    ("__const", word::CONST),
    ("__const__", word::CONST),
    ("__volatile", word::VOLATILE),
    ("__volatile__", word::VOLATILE),
    ("__restrict", word::RESTRICT),
    ("__restrict__", word::RESTRICT),
    ("__inline", word::INLINE),
    ("__inline__", word::INLINE),
    ("__forceinline", word::INLINE),
    ("__signed", word::SIGNED),
    ("__signed__", word::SIGNED),
    ("__thread", word::THREAD_LOCAL),
    ("__attribute", word::ATTRIBUTE),
    ("typeof", word::TYPEOF),
    ("__typeof", word::TYPEOF),
    ("asm", word::ASM),
    ("__asm", word::ASM),
    ("alignof", word::ALIGNOF),
    ("__alignof", word::ALIGNOF),
    ("__alignof__", word::ALIGNOF),
    ("alignas", word::ALIGNAS),
    ("static_assert", word::STATIC_ASSERT),
    ("__pragma", word::PRAGMA),
];

impl Name {
    pub fn is_keyword(self) -> bool {
        self <= word::PRAGMA
    }

    pub fn starts_declaration(self) -> bool {
        self <= word::STATIC_ASSERT
    }

    /// The keyword of which this is another spelling, or else itself.
    pub fn canonical(self) -> Name {
        let synonym = (self.0 as usize).checked_sub(WORDS.len()).and_then(|index| SYNONYMS.get(index));
        synonym.map_or(self, |&(_, keyword)| keyword)
    }
}

pub(crate) struct Names {
    numbers: FxHashMap<Rc<[u8]>, Name>,
    spellings: Vec<Rc<[u8]>>,
    bytes: usize,
}

impl Names {
    pub fn new() -> Names {
        let mut names = Names { numbers: FxHashMap::default(), spellings: Vec::new(), bytes: 0 };
        for text in WORDS.iter().chain(SYNONYMS.iter().map(|(text, _)| text)) {
            names.intern(text.as_bytes());
        }
        names
    }

    pub fn intern(&mut self, spelling: &[u8]) -> Name {
        const OVERHEAD: usize = 112;
        if let Some(&name) = self.numbers.get(spelling) {
            return name;
        }
        let (name, spelling) = (Name(self.spellings.len() as u32), Rc::<[u8]>::from(spelling));
        self.bytes += spelling.len() + OVERHEAD;
        self.spellings.push(spelling.clone());
        self.numbers.insert(spelling, name);
        name
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.numbers.get(text.as_bytes()).copied()
    }

    pub fn spelling(&self, name: Name) -> &[u8] {
        &self.spellings[name.0 as usize]
    }

    pub fn text(&self, name: Name) -> Cow<'_, str> {
        String::from_utf8_lossy(self.spelling(name))
    }

    /// Whether the name is written as macros and constants are.
    pub fn is_in_capitals(&self, name: Name) -> bool {
        !self.spelling(name).iter().any(u8::is_ascii_lowercase)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// A number that stands for `value`. Things with one digest are taken to be equal, so the hash is a strong one.
pub(crate) fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
