//! Two versions of a file, read, linked and compared function by function.

use std::rc::Rc;

use kao_engine::base::{Budget, Limits, Stop, Work};
use kao_syntax::{Arrange, distinct};
use rustc_hash::FxHashMap;

use super::changes::{Changes, NameSet, definitions, is_definition, is_function, is_static, item_digest};
use super::function::{Task, stopped, unknown};
use super::includes::doubt;
use crate::base::{Condition, Context, Mark, Name};
use crate::lower::{Linking, Setup, is_entry_point};
use crate::options::Options;
use crate::parse::{Entity, Entry, Key, Unit};
use crate::preprocess::{Headers, NoHeaders, PRELUDE, preprocess};
use crate::report::{Alone, Comparison, Report, Shared, UNPARSED, VERSIONS};

pub(crate) struct Version<'a> {
    /// What results call it.
    pub name: &'a str,
    /// Its path, as `headers` knows it.
    pub path: &'a str,
    pub text: Rc<Vec<u8>>,
    pub headers: &'a dyn Headers,
}

struct File<'a> {
    context: &'a Context,
    mark: Mark,
    units: [&'a Unit; 2],
    prelude: &'a Unit,
    options: &'a Options,
    /// The limits for each function.
    limits: Limits,
    changes: Changes<'a>,
    doubt: Option<String>,
    /// The functions that get a verdict, in order, and as a set.
    rows: Vec<Name>,
    has_row: NameSet,
    linking: Linking,
}

pub(crate) fn compare(versions: &[Version; 2], options: &Options) -> Report {
    let names = [versions[0].name, versions[1].name];
    read_and_compare(versions, options).map_or_else(|stop| unread(names, stop), |report| named(report, names))
}

/// The report on a file whose reading met a limit.
pub(crate) fn unread(names: [&str; 2], stop: Stop) -> Report {
    let found = stopped(stop);
    let reason = found.reason.as_ref().map(|reason| format!("no function of the file was compared, as {reason}"));
    named(
        Report { functions: vec![Comparison { function: UNPARSED.into(), reason, ..found }], changed: Vec::new() },
        names,
    )
}

fn named(mut report: Report, names: [&str; 2]) -> Report {
    report.functions.iter_mut().for_each(|found| [found.old_file, found.new_file] = names.map(String::from));
    report
}

fn read_and_compare(versions: &[Version; 2], options: &Options) -> Work<Report> {
    let (budget, mut context) = (Budget::new(&options.limits), Context::new(options.limits.memory));
    let (mut account, mut shared) = (budget.account(), budget.account());
    let source = preprocess(&mut context, &NoHeaders, "", ("(built in)", Rc::new(PRELUDE.into())), &budget)?;
    let prelude = Unit::parse(source, None, &context, &budget, &mut account)?;
    let mut units = Vec::new();
    for (side, version) in versions.iter().enumerate() {
        let source = preprocess(
            &mut context,
            version.headers,
            &options.preamble,
            (version.path, version.text.clone()),
            &budget,
        )?;
        if side == 0 {
            context.rule_out(&source.errors);
        }
        shared.set(context.bytes());
        units.push(Unit::parse(source, Some(&prelude), &context, &budget, &mut account)?);
    }
    let units = [&units[0], &units[1]];
    let (changes, rows) = (Changes::new(units, &context, &budget)?, rows(units, &context, options));
    let limits = Limits { memory: budget.room(), ..options.limits.clone() };
    let (has_row, doubt) = (rows.iter().copied().collect(), doubt(units, &context));
    context.conditions.check()?;
    let mut file = File {
        context: &context,
        mark: context.conditions.mark(),
        units,
        prelude: &prelude,
        options,
        limits,
        changes,
        doubt,
        rows,
        has_row,
        linking: Linking::default(),
    };
    file.link();
    Ok(file.report())
}

fn has_definition(units: [&Unit; 2], name: Name) -> [bool; 2] {
    units.map(|unit| definitions(unit, name).next().is_some())
}

fn own_definition(unit: &Unit, name: Name) -> Option<&Entry> {
    definitions(unit, name).find(|entry| unit.owns(unit.items[entry.item].span))
}

/// The functions of the new file in their order, and then those that only the old one has.
fn rows(units: [&Unit; 2], context: &Context, options: &Options) -> Vec<Name> {
    let mut rows = Vec::new();
    for (rank, unit) in [units[1], units[0]].into_iter().enumerate() {
        let own = |key: &Key| {
            if let &Key::Ordinary(name) = key { Some((rank, own_definition(unit, name)?.item, name)) } else { None }
        };
        rows.extend(
            unit.entries.keys().filter_map(own).filter(|row| rank == 0 || own_definition(units[1], row.2).is_none()),
        );
    }
    rows.arrange();
    let is_wanted = |&name: &Name| {
        options.functions.is_empty()
            || options.functions.iter().any(|wanted| wanted.as_bytes() == context.names.spelling(name))
    };
    rows.into_iter().map(|row| row.2).filter(is_wanted).collect()
}

impl File<'_> {
    fn judge(&self, names: [Name; 2], explains: bool) -> Comparison {
        let setup = Setup {
            context: self.context,
            units: self.units,
            prelude: self.prelude,
            options: self.options,
            linking: &self.linking,
        };
        let budget = Budget::new(&self.limits);
        let task = Task {
            setup,
            names,
            mark: self.mark,
            edited: &self.changes.edited,
            doubt: self.doubt.as_deref(),
            explains,
        };
        budget.look().map_or_else(stopped, |()| task.compare(&budget))
    }

    /// Works out which functions were renamed, and which of those without a verdict of their own have changed.
    fn link(&mut self) {
        let (changes, has_row) = (&self.changes, &self.has_row);
        let hidden_edits = changes.edited.iter().filter(|name| !has_row.contains(name));
        self.linking.changed =
            changes.dependents(changes.direct.iter().chain(hidden_edits).copied(), |name| !has_row.contains(&name));
        let is_unparsed = |name: &&Name| {
            self.units
                .iter()
                .flat_map(|unit| unit.get(Key::Ordinary(**name)))
                .any(|entry| matches!(entry.entity, Entity::Unparsed(..)))
        };
        self.linking.obscured = changes
            .direct
            .iter()
            .filter(is_unparsed)
            .filter(|&&name| !self.prelude.entries.contains_key(&Key::Ordinary(name)))
            .copied()
            .collect();
        let mut renames = changes.likely_renamed();
        let reached = changes.reach(&self.rows, |name| self.linking.changed.contains(&name));
        let units = self.units;
        let is_hidden = |name: &Name| !has_row.contains(name) && has_definition(units, *name) == [true; 2];
        // One that has changed only in the bodies of its callees stands or falls with them.
        let redeclared = changes.dependents(changes.direct.iter().copied(), |_| false);
        let is_plain_callee = |name: &Name| is_hidden(name) && !redeclared.contains(name);
        let needs_proof = |name: &Name| {
            let has_changed = |used: &Name| self.linking.changed.contains(used) && !is_plain_callee(used);
            self.doubt.is_some() || changes.edited.contains(name) || changes.mentioned_by(*name).iter().any(has_changed)
        };
        let hidden: Vec<Name> = reached.into_iter().filter(is_hidden).filter(needs_proof).collect();
        loop {
            self.linking.renamed = renames.iter().map(|&[old, new]| (new, old)).collect();
            let is_renamed = |name: &Name| renames.iter().any(|names| names.contains(name));
            let is_lone = |name: &&Name| {
                let is_private = !self.has_row.contains(name) || self.units.iter().any(|unit| is_static(unit, **name));
                has_definition(self.units, **name) != [true; 2] && is_private && !is_renamed(name)
            };
            self.linking.distrusted = self.changes.edited.iter().filter(is_lone).copied().collect();
            let differing: Vec<Name> =
                hidden.iter().copied().filter(|&name| self.judge([name; 2], false).alone != Alone::Same).collect();
            let callers = self.changes.dependents(differing, |name| !self.has_row.contains(&name));
            self.linking.distrusted.extend(callers.into_iter().filter(is_hidden).collect::<Vec<_>>());
            let count = renames.len();
            renames.retain(|&names| {
                !is_function(self.units[0], names[0]) || self.judge(names, false).alone == Alone::Same
            });
            if renames.len() == count {
                return;
            }
        }
    }

    /// The source text of a function's own definitions, without carriage returns.
    fn spelling(&self, side: usize, name: Name) -> impl Iterator<Item = &u8> {
        let unit = self.units[side];
        definitions(unit, name)
            .flat_map(|entry| self.context.sources.text(unit.items[entry.item].span))
            .filter(|&&byte| byte != b'\r')
    }

    fn listed(&self, names: impl IntoIterator<Item = Name>) -> Vec<String> {
        distinct(names.into_iter().map(|name| self.context.names.text(name).into_owned()))
    }

    fn row(&self, name: Name, touched: &NameSet) -> Comparison {
        let present = has_definition(self.units, name);
        let uses_change = || self.changes.mentioned_by(name).iter().any(|used| self.linking.changed.contains(used));
        let needs_proof =
            self.doubt.is_some() || (touched.contains(&name) && (self.changes.edited.contains(&name) || uses_change()));
        let mut found = match present.iter().position(|is_there| !is_there) {
            Some(lacking) => self.lone(name, 1 - lacking),
            None if needs_proof => self.judge([name; 2], true),
            None => Comparison::new(Alone::Same, Shared::Same, None),
        };
        let is_respelled = || !self.spelling(0, name).eq(self.spelling(1, name));
        if self.doubt.is_some() && !touched.contains(&name) && found.alone == Alone::Unknown {
            found.is_affected = true;
        } else {
            found.is_affected =
                self.changes.edited.contains(&name) || (touched.contains(&name) && uses_change()) || is_respelled();
        }
        found.touched = found.is_affected || touched.contains(&name);
        found.function = self.context.names.text(name).into_owned();
        [found.old_line, found.new_line] = self.units.map(|unit| {
            own_definition(unit, name)
                .or_else(|| definitions(unit, name).next())
                .map(|entry| self.context.sources.line(unit.items[entry.item].span))
        });
        if found.alone != Alone::Same && found.only_in.is_none() {
            found.notes.extend(self.causes(name));
        }
        found
    }

    /// A note on the changed macros and declarations that a function uses.
    fn causes(&self, name: Name) -> Option<String> {
        const SHOWN: usize = 6;
        let is_data =
            |used: Name| self.linking.changed.contains(&used) && !self.units.iter().any(|unit| is_function(unit, used));
        let mut causes: Vec<Name> = self
            .changes
            .reach(&[name], is_data)
            .into_iter()
            .filter(|used| self.changes.direct.contains(used))
            .collect();
        let text: Vec<u8> = self.spelling(1, name).copied().collect();
        let words = text
            .split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_')
            .filter_map(|word| self.context.names.find(str::from_utf8(word).ok()?));
        let [old, new] = self.units.map(|unit| &unit.source.macros);
        causes.extend(words.filter(|word| old.contains_key(word) && old.get(word) != new.get(word)));
        let causes = self.listed(causes);
        let more = if causes.len() > SHOWN { format!(" and {} more", causes.len() - SHOWN) } else { String::new() };
        (!causes.is_empty())
            .then(|| format!("it uses `{}`{more}, which changed", causes[..causes.len().min(SHOWN)].join("`, `")))
    }

    /// The row of a function that only the version `side` has.
    fn lone(&self, name: Name, side: usize) -> Comparison {
        let other = self.units[1 - side];
        let is_swallowed = |item: &&crate::parse::Item| {
            item.is_obscure && other.source.tokens[item.tokens.clone()].iter().any(|token| token.name == name)
        };
        let mut swallowing = other.items.iter().filter(is_swallowed);
        if let Some(item) = swallowing.find(|item| {
            !self.units[side].items.iter().any(|own| {
                own.is_obscure
                    && item_digest(self.units[side], own, own.tokens.clone())
                        == item_digest(other, item, item.tokens.clone())
            })
        }) {
            return unknown(format!(
                "line {} of the {} file: text that did not parse may hide it",
                self.context.sources.line(item.span),
                VERSIONS[1 - side]
            ));
        }
        let mut found =
            Comparison::new(Alone::Differs, Shared::Differs, Some(format!("only the {} file has it", VERSIONS[side])));
        found.only_in = Some(VERSIONS[side]);
        for (&new, &old) in self.linking.renamed.iter().filter(|(new, old)| [**old, **new][side] == name) {
            found.notes.push(format!(
                "it is the same as `{}` in the {} file",
                self.context.names.text([new, old][side]),
                VERSIONS[1 - side]
            ));
        }
        found
    }

    /// Whether a function that one version lacks can run only by way of functions that are the same.
    fn is_accounted_for(&self, name: Name, side: usize, verdicts: &FxHashMap<Name, Alone>) -> bool {
        let unit = self.units[side];
        let runs_by_itself = |entry: &Entry| matches!(&entry.entity, Entity::Declared(found) | Entity::Defined(found, _) if is_entry_point(&found.attributes, &self.context.names));
        let is_renamed = self.linking.renamed.iter().any(|(&new, &old)| [old, new][side] == name);
        let is_covered = |&user: &Name| match verdicts.get(&user) {
            Some(&alone) => alone == Alone::Same,
            // A table that holds it is covered by the functions that read the table, unless others can too.
            None => is_static(unit, user) || is_renamed || !unit.entries.contains_key(&Key::Ordinary(user)),
        };
        let users = self.changes.users_of(name, |user| !verdicts.contains_key(&user));
        is_static(unit, name)
            && !unit.get(Key::Ordinary(name)).iter().any(runs_by_itself)
            && users.iter().all(is_covered)
    }

    /// A row for text outside functions that was not understood and is not the same in both versions.
    fn unparsed(&self) -> Option<Comparison> {
        let obscure = self.units.map(|unit| {
            let hides_function =
                |index: usize| self.rows.iter().any(|&name| definitions(unit, name).any(|entry| entry.item == index));
            let items = unit
                .items
                .iter()
                .enumerate()
                .filter(|(index, item)| item.is_obscure && unit.owns(item.span) && !hides_function(*index));
            items.map(|(_, item)| (item_digest(unit, item, item.tokens.clone()), item.span)).collect::<Vec<_>>()
        });
        let lone = |side: usize| {
            Some((side, obscure[side].iter().find(|item| obscure[1 - side].iter().all(|other| other.0 != item.0))?.1))
        };
        let (side, span) = lone(1).or_else(|| lone(0))?;
        let reason = format!(
            "line {} of the {} file: text that did not parse has changed",
            self.context.sources.line(span),
            VERSIONS[side]
        );
        Some(Comparison { function: UNPARSED.into(), ..unknown(reason) })
    }

    fn report(&self) -> Report {
        let touched =
            self.changes.dependents(self.linking.changed.iter().chain(&self.changes.edited).copied(), |_| true);
        let mut functions: Vec<_> = self.rows.iter().map(|&name| self.row(name, &touched)).collect();
        let both = self.rows.iter().zip(&functions).filter(|(_, found)| found.only_in.is_none());
        let verdicts: FxHashMap<Name, Alone> = both.map(|(&name, found)| (name, found.alone)).collect();
        for (&name, found) in self.rows.iter().zip(&mut functions) {
            if let Some(version) = found.only_in {
                found.counts = !self.options.functions.is_empty()
                    || !self.is_accounted_for(name, usize::from(version == VERSIONS[1]), &verdicts);
            } else if found.touched && found.alone == Alone::Same {
                let is_open = |used: &Name| verdicts.get(used).is_some_and(|&alone| alone != Alone::Same);
                let callees = self.listed(self.changes.mentioned_by(name).into_iter().filter(is_open));
                found.notes.extend(
                    (!callees.is_empty())
                        .then(|| format!("it uses `{}`, whose own verdict is not `same`", callees.join("`, `"))),
                );
            }
        }
        functions.extend(self.unparsed().filter(|_| self.options.functions.is_empty() && !self.rows.is_empty()));
        Report { functions, changed: self.changed() }
    }

    /// What has changed outside functions.
    fn changed(&self) -> Vec<String> {
        let [old, new] = self.units.map(|unit| &unit.source);
        let macros =
            old.macros.keys().chain(new.macros.keys()).filter(|name| old.macros.get(name) != new.macros.get(name));
        let is_data = |name: &&Name| {
            self.units
                .iter()
                .all(|unit| !is_function(unit, **name) && !unit.get(Key::Ordinary(**name)).iter().any(is_definition))
        };
        let mut changed = self.listed(
            macros
                .chain(self.changes.direct.iter().filter(is_data).filter(|name| !self.linking.obscured.contains(name)))
                .copied(),
        );
        if !old.unread.iter().map(|include| &include.name).eq(new.unread.iter().map(|include| &include.name)) {
            changed.push("#include".into());
        }
        let is_new =
            |&error: &Condition| !old.errors.contains(&error) && self.context.possible(error) != Condition::NEVER;
        changed.extend(new.errors.iter().any(is_new).then(|| "#error".into()));
        changed
    }
}
