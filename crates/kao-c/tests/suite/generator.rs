//! Random functions over integers of each width, pointers that alias, structs, helpers and macros.
//!
//! One stream of numbers decides what a function does, and another how that is spelled. So two
//! spellings of one function behave the same, unless a mistake is asked for.

use fastrand::Rng;

/// What both versions start with.
pub const PREAMBLE: &str = "\
struct s { int a; unsigned char b; long c; short v[4]; unsigned f : 3; };
extern int g;
void act(long); int ask(int); void poke(int *);
#define MAX(x, y) ((x) > (y) ? (x) : (y))
#define AT(p, i) (*((p) + (i)))
#define WHEN(c) if (!(c)) {} else
";

pub const PARAMETERS: &str = "int n, unsigned char u, long w, int *p, int *q, struct s *s, struct s *t";

const TYPES: [[&str; 2]; 8] = [
    ["signed char", "int8_t"],
    ["unsigned char", "uint8_t"],
    ["short", "int16_t"],
    ["unsigned short", "uint16_t"],
    ["int", "int32_t"],
    ["unsigned", "uint32_t"],
    ["long", "int64_t"],
    ["unsigned long", "size_t"],
];

const LOCALS: usize = 3;

pub struct Writer {
    meaning: Rng,
    spelling: Rng,
    /// The chances that are left before the one at which a mistake is made.
    mistake: Option<usize>,
    chances: usize,
    name: String,
    types: Vec<usize>,
    locals: Vec<String>,
    helpers: String,
    count: usize,
}

impl Writer {
    /// The function `name` with its helpers, and how many chances of a mistake it had.
    pub fn function(name: &str, meaning: u64, spelling: u64, mistake: Option<usize>) -> (String, usize) {
        let (mut meaning, mut spelling) = (Rng::with_seed(meaning), Rng::with_seed(spelling));
        let types = (0..LOCALS).map(|_| meaning.usize(..TYPES.len())).collect();
        let locals = (0..LOCALS).map(|index| format!("{}{index}", spelling.char('x'..='z'))).collect();
        let mut writer = Writer {
            meaning,
            spelling,
            mistake,
            chances: 0,
            name: name.into(),
            types,
            locals,
            helpers: String::new(),
            count: 0,
        };
        let mut body = String::new();
        for (index, start) in ["n", "w", "7"].into_iter().enumerate() {
            body += &format!("{} {} = {start}; ", writer.spelled_type(writer.types[index]), writer.locals[index]);
        }
        body += "int e = 1; ";
        for _ in 0..3 {
            body += &writer.statement(2, false);
        }
        let result = writer.expression(1);
        (format!("{}long {name}({PARAMETERS}) {{ {body} out: return {result}; }}\n", writer.helpers), writer.chances)
    }

    fn errs(&mut self) -> bool {
        self.chances += 1;
        self.mistake == Some(self.chances - 1)
    }

    fn pick(&mut self, spellings: &[String]) -> String {
        spellings[self.spelling.usize(..spellings.len())].clone()
    }

    /// One of `choices`, or by mistake the next.
    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.meaning.usize(..choices.len()) + usize::from(self.errs())) % choices.len()]
    }

    fn spelled_type(&mut self, index: usize) -> &'static str {
        TYPES[(index + usize::from(self.errs())) % TYPES.len()][self.spelling.usize(..2)]
    }

    fn fresh(&mut self) -> String {
        self.count += 1;
        format!("{}_{}", self.name, self.count)
    }

    fn place(&mut self) -> String {
        let local = self.meaning.usize(..LOCALS);
        let places = [
            "",
            "",
            "",
            "",
            "*p",
            "*q",
            "p[1]",
            "s->a",
            "t->a",
            "s->b",
            "t->c",
            "s->v[u & 3]",
            "s->v[1]",
            "s->f",
            "g",
            "e",
        ];
        match self.choose(&places) {
            "" => self.locals[local].clone(),
            "p[1]" => self.pick(&["p[1]".into(), "AT(p, 1)".into()]),
            "s->a" => self.pick(&["s->a".into(), "(*s).a".into(), "*(int *)s".into()]),
            place => place.into(),
        }
    }

    fn expression(&mut self, depth: u8) -> String {
        let kind = self.meaning.u8(..if depth == 0 { 4 } else { 12 });
        if kind < 4 {
            return match kind {
                0 => self.choose(&["0", "1", "2", "-1", "255", "1u", "128", "4294967296"]).into(),
                1 => self.choose(&["n", "u", "w"]).into(),
                _ => self.place(),
            };
        }
        let [a, b] = [(); 2].map(|()| format!("({})", self.expression(depth - 1)));
        match kind {
            4..7 => {
                let operator = self.choose(&["+", "|", "^", "&"]);
                self.pick(&[format!("{a} {operator} {b}"), format!("{b} {operator} {a}")])
            }
            7 => format!("{a} {} ({b} & 7)", self.choose(&["-", ">>", "<<"])),
            8 => {
                let index = self.meaning.usize(..TYPES.len());
                format!("({}){a} {}", self.spelled_type(index), self.choose(&["* 3", "/ 4", "% 4"]))
            }
            9 => self.pick(&[format!("MAX({a}, {b})"), format!("{a} <= {b} ? {b} : {a}")]),
            10 => format!("{}{a}", self.choose(&["~", "-", "!"])),
            _ => {
                let test = self.condition(0, false);
                self.pick(&[format!("({test}) ? {a} : {b}"), format!("!({test}) ? {b} : {a}")])
            }
        }
    }

    fn condition(&mut self, depth: u8, may_call: bool) -> String {
        match self.meaning.u8(..if depth == 0 { 5 } else { 8 }) {
            0 if may_call => format!("ask({}) & 1", self.meaning.u8(..3)),
            0 | 1 => {
                let value = self.expression(depth);
                self.pick(&[format!("({value}) != 0"), format!("!!({value})")])
            }
            2 => self.choose(&["p == q", "s != t", "q == &s->a"]).into(),
            3 | 4 => {
                let [a, b] = [(); 2].map(|()| format!("({})", self.expression(0)));
                let (operator, mirror, opposite) =
                    self.choose(&[("<", ">", ">="), ("<=", ">=", ">"), ("==", "==", "!=")]);
                self.pick(&[
                    format!("{a} {operator} {b}"),
                    format!("{b} {mirror} {a}"),
                    format!("!({a} {opposite} {b})"),
                ])
            }
            _ => {
                let [a, b] = [(); 2].map(|()| format!("({})", self.condition(depth - 1, may_call)));
                let (operator, dual) = self.choose(&[("&&", "||"), ("||", "&&")]);
                let (a, b) = if self.errs() { (b, a) } else { (a, b) };
                self.pick(&[format!("{a} {operator} {b}"), format!("!(!{a} {dual} !{b})")])
            }
        }
    }

    fn assignment(&mut self) -> String {
        let (place, value, temporary) = (self.place(), self.expression(2), self.fresh());
        match self.meaning.u8(..4) {
            0 => self.pick(&[format!("{place} += {value};"), format!("{place} = {place} + ({value});")]),
            1 => {
                let call = format!("ask({value})");
                format!("{{ int {temporary} = {call}; {place} = {temporary}; }}")
            }
            _ if place != "s->f" && self.spelling.u8(..4) == 0 => {
                let ty = match self.locals.iter().position(|local| *local == place) {
                    Some(local) => TYPES[self.types[local]][0],
                    None if place.contains("->b") => "unsigned char",
                    None if place.contains("->c") => "long",
                    None if place.contains("->v") => "short",
                    None => "int",
                };
                self.helpers += &format!("static void {temporary}({ty} *to, long value) {{ *to = value; }}\n");
                format!("{temporary}(&{place}, {value});")
            }
            _ => self.pick(&[
                format!("{place} = {value};"),
                format!("{{ long {temporary} = {value}; {place} = {temporary}; }}"),
            ]),
        }
    }

    fn looped(&mut self, depth: u8) -> String {
        let (counter, bound, label) = (self.fresh(), self.choose(&["(u & 3)", "3", "(n & 1)"]), self.fresh());
        let (start, stop, body) = (self.choose(&["0", "1"]), self.condition(0, true), self.statement(depth - 1, false));
        let head = format!("int {counter} = {start};");
        self.pick(&[
            format!("for ({head} {counter} < {bound}; {counter}++) {{ if ({stop}) break; {body} }}"),
            format!("{{ {head} while ({counter} < {bound} && !({stop})) {{ {body} ++{counter}; }} }}"),
            format!("{{ {head} {label}: if ({counter} < {bound}) if (!({stop})) {{ {body} {counter} += 1; goto {label}; }} }}"),
            format!("{{ {head} int {label} = 0; while (!{label} && {counter} < {bound}) {{ if ({stop}) {label} = 1; else {{ {body} {counter}++; }} }} }}"),
        ])
    }

    fn statement(&mut self, depth: u8, may_leave: bool) -> String {
        match self.meaning.u8(..if depth == 0 { 7 } else { 15 }) {
            0 if may_leave => {
                let value = self.expression(1);
                self.choose(&[format!("return {value};").as_str(), "goto out;"]).into()
            }
            0..4 => self.assignment(),
            4 => format!("poke({});", self.choose(&["&e", "p", "&t->a"])),
            5 | 6 => format!("act({});", self.expression(1)),
            7..10 => {
                let [first, second] = [(); 2].map(|()| self.statement(depth - 1, may_leave));
                if self.errs() { format!("{{ {second} {first} }}") } else { format!("{{ {first} {second} }}") }
            }
            10..13 => {
                let (test, flag) = (self.condition(1, true), self.fresh());
                let [then, otherwise] = [true, false].map(|may_leave| self.statement(depth - 1, may_leave));
                self.pick(&[
                    format!("if ({test}) {{ {then} }} else {{ {otherwise} }}"),
                    format!("if (!({test})) {{ {otherwise} }} else {{ {then} }}"),
                    format!("{{ int {flag} = !({test}); WHEN({flag}) {{ {otherwise} }} if (!{flag}) {{ {then} }} }}"),
                    format!("switch (!({test})) {{ case 0: {{ {then} }} break; default: {{ {otherwise} }} }}"),
                ])
            }
            _ => self.looped(depth),
        }
    }
}
