//! Declarations and types.
//!
//! Headers may be missing, so a word that is not known may be a type, or a macro for an attribute.
//! Which it is, is told from what follows it.

use std::cell::Cell;
use std::rc::Rc;

use super::cursor::{Parser, is_identifier};
use super::tree::{Attribute, Body, Declaration, Declarator, Initializer, Storage, TypeForm, TypeSyntax};
use crate::base::{Name, Outcome, Span, word};
use crate::preprocess::{Kind, Token};

/// What the declarators of one declaration share.
pub(super) struct Specifiers {
    pub syntax: TypeSyntax,
    pub storage: Storage,
    pub attributes: Vec<Attribute>,
    /// Whether a type was written, as opposed to the implicit `int`.
    pub has_type: bool,
    pub start: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Required,
    Optional,
    Never,
}

/// One step from a declared name towards the specifiers.
enum Derivation {
    Pointer { is_const: bool, is_volatile: bool },
    Array(Option<super::tree::Expression>),
    Function { parameters: Vec<Declarator>, is_variadic: bool, is_prototype: bool },
}

pub(super) fn int() -> TypeSyntax {
    Rc::new(TypeForm::Integer { bits: 32, signed: true })
}

fn qualified(inner: TypeSyntax, is_const: bool, is_volatile: bool) -> TypeSyntax {
    if is_const || is_volatile { Rc::new(TypeForm::Qualified { inner, is_const, is_volatile }) } else { inner }
}

fn basic_type(keywords: &[Name]) -> TypeForm {
    let has = |keyword| keywords.contains(&keyword);
    let integer = |bits| TypeForm::Integer { bits, signed: !has(word::UNSIGNED) };
    match () {
        () if has(word::COMPLEX) || has(word::INT128) || (has(word::DOUBLE) && has(word::LONG)) => {
            let mut keywords = keywords.to_vec();
            keywords.sort_unstable();
            TypeForm::Exotic(keywords)
        }
        () if has(word::VOID) => TypeForm::Void,
        () if has(word::BOOL) => TypeForm::Bool,
        () if has(word::FLOAT) => TypeForm::Float { bits: 32 },
        () if has(word::DOUBLE) => TypeForm::Float { bits: 64 },
        () if has(word::CHAR) => integer(8),
        () if has(word::SHORT) => integer(16),
        () if has(word::LONG) => integer(64),
        () => integer(32),
    }
}

fn is_word_or_star(token: Token) -> bool {
    is_identifier(token) || token.name.starts_declaration() || token.name == word::STAR
}

impl Parser<'_> {
    /// Takes an attribute, if one comes next.
    pub(super) fn attribute(&mut self, attributes: &mut Vec<Attribute>) -> Outcome<bool> {
        let mut inside = match self.peek()? {
            word::ATTRIBUTE | word::DECLSPEC => self.take().and_then(|_| self.bracketed())?,
            word::OPEN_SQUARE if self.ahead(1)?.name == word::OPEN_SQUARE => {
                let mut names = Vec::new();
                while !names.ends_with(&[word::CLOSE_SQUARE; 2]) {
                    names.push(self.take()?.name);
                }
                // Only the last part of `gnu::name` counts.
                let start = names.iter().rposition(|&name| name == word::COLON).unwrap_or(1) + 1;
                names[start..names.len() - 2].to_vec()
            }
            word::ALIGNAS | word::ASM | word::NORETURN | word::THREAD_LOCAL => {
                let name = self.take()?.name;
                let arguments = if matches!(name, word::ALIGNAS | word::ASM) { self.bracketed()? } else { Vec::new() };
                attributes.push(Attribute { name, arguments });
                return Ok(true);
            }
            _ => return Ok(false),
        };
        if let [word::OPEN, list @ .., word::CLOSE] = &inside[..] {
            inside = list.to_vec();
        }
        let mut depth = 0;
        let ends_one = |&name: &Name| {
            depth += i32::from(name == word::OPEN) - i32::from(name == word::CLOSE);
            name == word::COMMA && depth == 0
        };
        let one = |names: &[Name]| Some(Attribute { name: *names.first()?, arguments: names[1..].to_vec() });
        attributes.extend(inside.split(ends_one).filter_map(one));
        Ok(true)
    }

    fn unknown_attribute(&mut self, attributes: &mut Vec<Attribute>) -> Outcome<()> {
        attributes.push(Attribute { name: self.take()?.name, arguments: self.bracketed()? });
        Ok(())
    }

    /// Whether the word that comes next, after a type, is a macro and not the declared name.
    fn is_at_macro(&self) -> Outcome<bool> {
        let (first, second) = (self.ahead(0)?, self.ahead(1)?);
        let looks_so =
            |name| self.context.names.is_in_capitals(name) || self.context.names.spelling(name).starts_with(b"__");
        Ok(match second.name {
            word::OPEN => {
                let after = self.after_brackets(self.present(self.at)? + 1)?;
                matches!(self.ahead(2)?.kind, Kind::Number | Kind::String)
                    && is_word_or_star(self.tokens[self.present(after)?])
            }
            word::ATTRIBUTE | word::DECLSPEC | word::ALIGNAS => {
                let after = self.after_brackets(self.present(self.present(self.at)? + 1)? + 1)?;
                looks_so(first.name) && is_identifier(self.tokens[self.present(after)?])
            }
            _ if is_identifier(second) => looks_so(first.name) || !looks_so(second.name),
            _ => is_word_or_star(second),
        })
    }

    /// Whether the word that comes next, before any type, is a macro with arguments.
    fn is_at_macro_call(&self) -> Outcome<bool> {
        if self.ahead(1)?.name != word::OPEN {
            return Ok(false);
        }
        let name = self.peek()?;
        let after = self.tokens[self.present(self.after_brackets(self.present(self.at)? + 1)?)?];
        let names = &self.context.names;
        let is_old_style =
            !names.is_in_capitals(name) && is_identifier(self.ahead(2)?) && names.spelling(name)[0] != b'_';
        Ok(is_word_or_star(after) && !is_old_style)
    }

    pub(super) fn specifiers(&mut self, naming: Naming) -> Outcome<Specifiers> {
        let start = self.ahead(0)?.span;
        let (mut storage, mut attributes, mut keywords) = (Storage::Plain, Vec::new(), Vec::new());
        let (mut syntax, mut is_const, mut is_volatile) = (None, false, false);
        // The words before any type, of which the last is the type if no other comes.
        let mut unknown: Vec<Attribute> = Vec::new();
        loop {
            let token = self.ahead(0)?;
            let has_type = syntax.is_some() || !keywords.is_empty();
            match token.name {
                word::TYPEDEF => storage = Storage::Typedef,
                word::EXTERN => storage = Storage::Extern,
                word::STATIC => storage = Storage::Static,
                word::CONST => is_const = true,
                word::ATOMIC | word::TYPEOF if self.ahead(1)?.name == word::OPEN => {
                    is_volatile |= self.take()?.name == word::ATOMIC;
                    syntax = Some(self.nested(Self::operand_type)?);
                    continue;
                }
                // Each access to an atomic object is an effect, as with a volatile one.
                word::VOLATILE | word::ATOMIC => is_volatile = true,
                word::AUTO | word::REGISTER | word::INLINE | word::RESTRICT | word::EXTENSION => {}
                word::AUTO_TYPE => syntax = Some(Rc::new(TypeForm::Inferred)),
                word::STRUCT | word::UNION | word::ENUM => {
                    syntax = Some(self.nested(Self::tagged)?);
                    continue;
                }
                name if name <= word::INT128 => keywords.push(name),
                _ if self.attribute(&mut attributes)? => continue,
                _ if !is_identifier(token) => break,
                name if !has_type && self.is_type(name) == Some(true) && unknown.is_empty() => {
                    syntax = Some(Rc::new(TypeForm::Named(name)));
                }
                name => {
                    let is_first = !has_type && unknown.is_empty();
                    if !has_type && self.is_at_macro_call()? {
                        self.unknown_attribute(&mut unknown)?;
                    } else if naming == Naming::Never
                        || (is_first && naming == Naming::Optional)
                        || (is_first && (is_word_or_star(self.ahead(1)?) || self.is_at_pointer_declarator(1)?))
                        || (is_first && storage == Storage::Typedef && self.is_at_convention()?)
                        || self.is_at_macro()?
                    {
                        if !has_type && self.is_type(name) == Some(true) {
                            syntax = Some(Rc::new(TypeForm::Named(self.take()?.name)));
                        } else if has_type {
                            self.unknown_attribute(&mut attributes)?;
                        } else {
                            unknown.push(Attribute { name: self.take()?.name, arguments: Vec::new() });
                        }
                    } else {
                        break;
                    }
                    continue;
                }
            }
            self.take()?;
        }
        if syntax.is_none() && !keywords.is_empty() {
            syntax = Some(Rc::new(basic_type(&keywords)));
        }
        if syntax.is_none() && !unknown.is_empty() {
            let is_plain = |word: &Attribute| {
                !self.context.names.is_in_capitals(word.name) && self.context.names.spelling(word.name)[0] != b'_'
            };
            let Attribute { name, arguments } =
                unknown.remove(unknown.iter().rposition(is_plain).unwrap_or(unknown.len() - 1));
            syntax = Some(Rc::new(if arguments.is_empty() {
                TypeForm::Named(name)
            } else {
                TypeForm::Exotic([vec![name], arguments].concat())
            }));
        }
        attributes.append(&mut unknown);
        let has_type = syntax.is_some();
        Ok(Specifiers {
            syntax: qualified(syntax.unwrap_or_else(int), is_const, is_volatile),
            storage,
            attributes,
            has_type,
            start,
        })
    }

    /// Whether `(*name)(` or `(*name)[` comes after `skipped` tokens.
    pub(super) fn is_at_pointer_declarator(&self, skipped: usize) -> Outcome<bool> {
        Ok(self.ahead(skipped)?.name == word::OPEN
            && self.ahead(skipped + 1)?.name == word::STAR
            && self.ahead(skipped + 3)?.name == word::CLOSE
            && matches!(self.ahead(skipped + 4)?.name, word::OPEN | word::OPEN_SQUARE))
    }

    /// Whether a word comes next, and then a bracket that starts with a calling convention, as in `BOOL (WINAPI *`.
    fn is_at_convention(&self) -> Outcome<bool> {
        Ok(self.ahead(1)?.name == word::OPEN
            && is_identifier(self.ahead(2)?)
            && self.ahead(3)?.name == word::STAR
            && self.ahead(5)?.name == word::CLOSE
            && self.ahead(6)?.name == word::OPEN)
    }

    /// The bracketed type or expression after `typeof`.
    fn operand_type(&mut self) -> Outcome<TypeSyntax> {
        self.expect(word::OPEN)?;
        let syntax = if self.is_at_type(0)? { self.type_name()? } else { Rc::new(TypeForm::Of(self.expression()?)) };
        self.expect(word::CLOSE).map(|()| syntax)
    }

    fn tagged(&mut self) -> Outcome<TypeSyntax> {
        let (first, mut attributes) = (self.take()?, Vec::new());
        let keyword = first.name;
        while self.attribute(&mut attributes)? {}
        if is_identifier(self.ahead(0)?) && is_identifier(self.ahead(1)?) && self.ahead(2)?.name == word::OPEN_BRACE {
            self.unknown_attribute(&mut attributes)?;
        }
        let tag = if is_identifier(self.ahead(0)?) { Some(self.take()?.name) } else { None };
        if !self.eat(word::OPEN_BRACE)? {
            return if tag.is_none() {
                self.mistake()
            } else {
                Ok(Rc::new(TypeForm::Tagged { keyword, tag, body: None }))
            };
        }
        let lists = self.sequence(if keyword == word::ENUM { Self::enumerator } else { Self::members })?;
        let members = lists.into_iter().flat_map(|(under, list)| list.into_iter().map(move |member| (under, member)));
        let (members, span) = (members.collect(), first.span.join(self.last));
        while self.attribute(&mut attributes)? {}
        if is_identifier(self.ahead(0)?) && self.context.names.text(self.peek()?).to_lowercase().contains("packed") {
            self.unknown_attribute(&mut attributes)?;
        }
        let body = Rc::new(Body {
            keyword,
            tag,
            label: Cell::new(tag),
            members,
            attributes,
            packing: self.packing,
            span,
            ordinal: self.bodies.len(),
        });
        self.bodies.push(body.clone());
        Ok(Rc::new(TypeForm::Tagged { keyword, tag, body: Some(body) }))
    }

    fn enumerator(&mut self) -> Outcome<Vec<Declarator>> {
        // Under `#if`, a comma may stand before its enumerator.
        if self.eat(word::COMMA)? {
            return Ok(Vec::new());
        }
        let (name, span, mut attributes) = (self.identifier()?, self.last, Vec::new());
        while self.attribute(&mut attributes)? {}
        if is_identifier(self.ahead(0)?) {
            self.unknown_attribute(&mut attributes)?;
        }
        let initializer = if self.eat(word::ASSIGN)? { Some(Initializer::Single(self.choice()?)) } else { None };
        self.locals.extend(self.in_function.then_some((name, false)));
        Ok(vec![Declarator { name: Some(name), syntax: int(), storage: Storage::Plain, attributes, initializer, span }])
    }

    fn members(&mut self) -> Outcome<Vec<Declarator>> {
        if self.empty_declaration()? {
            return Ok(Vec::new());
        }
        let (specifiers, mut members) = (self.specifiers(Naming::Required)?, Vec::new());
        loop {
            let mut member = self.declarator(&specifiers, Naming::Optional)?;
            if self.eat(word::COLON)? {
                member.initializer = Some(Initializer::Single(self.choice()?));
                while self.attribute(&mut member.attributes)? {}
            }
            members.push(member);
            if !self.eat(word::COMMA)? {
                return self.expect(word::SEMICOLON).map(|()| members);
            }
        }
    }

    /// Takes a lone semicolon or a static assertion, if one comes next.
    pub(super) fn empty_declaration(&mut self) -> Outcome<bool> {
        if self.eat(word::STATIC_ASSERT)? {
            return self.bracketed().map(|_| true);
        }
        self.eat(word::SEMICOLON)
    }

    pub(super) fn type_name(&mut self) -> Outcome<TypeSyntax> {
        let specifiers = self.specifiers(Naming::Never)?;
        Ok(self.declarator(&specifiers, Naming::Never)?.syntax)
    }

    pub(super) fn declarator(&mut self, specifiers: &Specifiers, naming: Naming) -> Outcome<Declarator> {
        let (mut derivations, mut attributes) = (Vec::new(), specifiers.attributes.clone());
        let name = self.nested(|parser| parser.derivations(naming, &mut derivations, &mut attributes))?;
        loop {
            if is_identifier(self.ahead(0)?) && !self.is_at_old_style_parameters(derivations.first())? {
                self.unknown_attribute(&mut attributes)?;
            } else if !self.attribute(&mut attributes)? {
                break;
            }
        }
        let mut base = &specifiers.syntax;
        if let TypeForm::Qualified { inner, .. } = &**base {
            base = inner;
        }
        if let TypeForm::Tagged { body: Some(body), .. } = &**base {
            body.label.set(body.label.get().or(name));
        }
        let derive = |inner, derivation| match derivation {
            Derivation::Pointer { is_const, is_volatile } => {
                qualified(Rc::new(TypeForm::Pointer(inner)), is_const, is_volatile)
            }
            Derivation::Array(length) => Rc::new(TypeForm::Array(inner, length)),
            Derivation::Function { parameters, is_variadic, is_prototype } => {
                Rc::new(TypeForm::Function { result: inner, parameters, is_variadic, is_prototype })
            }
        };
        let syntax = derivations.into_iter().rev().fold(specifiers.syntax.clone(), derive);
        let span = specifiers.start.join(self.last);
        Ok(Declarator { name, syntax, storage: specifiers.storage, attributes, initializer: None, span })
    }

    fn is_at_old_style_parameters(&self, innermost: Option<&Derivation>) -> Outcome<bool> {
        let Some(Derivation::Function { parameters, .. }) = innermost else { return Ok(false) };
        Ok(parameters.first().is_some_and(|first| first.name.is_none()) && is_word_or_star(self.ahead(1)?))
    }

    fn derivations(
        &mut self,
        naming: Naming,
        found: &mut Vec<Derivation>,
        attributes: &mut Vec<Attribute>,
    ) -> Outcome<Option<Name>> {
        let mut pointers = Vec::new();
        loop {
            let token = self.ahead(0)?;
            match (token.name, pointers.last_mut()) {
                (word::STAR, _) => pointers.push(Derivation::Pointer { is_const: false, is_volatile: false }),
                (word::CONST, Some(Derivation::Pointer { is_const, .. })) => *is_const = true,
                (word::VOLATILE | word::ATOMIC, Some(Derivation::Pointer { is_volatile, .. })) => *is_volatile = true,
                (word::RESTRICT | word::INLINE, _) => {}
                _ if self.attribute(attributes)? => continue,
                _ if is_identifier(token) && (naming == Naming::Never || self.is_at_macro()?) => {
                    self.unknown_attribute(attributes)?;
                    continue;
                }
                _ => break,
            }
            self.take()?;
            self.deepen()?;
        }
        let name = if is_identifier(self.ahead(0)?) {
            Some(self.take()?.name)
        } else if self.peek()? == word::OPEN && (naming == Naming::Required || self.is_at_inner_declarator()?) {
            self.take()?;
            let name = self.nested(|parser| parser.derivations(naming, found, attributes))?;
            self.expect(word::CLOSE).map(|()| name)?
        } else if naming == Naming::Required {
            return self.mistake();
        } else {
            None
        };
        loop {
            self.deepen()?;
            if self.eat(word::OPEN)? {
                found.push(self.parameters()?);
            } else if self.peek()? == word::OPEN_SQUARE && self.ahead(1)?.name != word::OPEN_SQUARE {
                self.take()?;
                while matches!(self.peek()?, word::STATIC | word::CONST | word::RESTRICT) {
                    self.take()?;
                }
                found.push(Derivation::Array(if self.peek()? == word::CLOSE_SQUARE {
                    None
                } else {
                    Some(self.assignment()?)
                }));
                self.expect(word::CLOSE_SQUARE)?;
            } else {
                found.extend(pointers.into_iter().rev());
                return Ok(name);
            }
        }
    }

    /// Whether the `(` that comes next groups a declarator, and does not start parameters.
    fn is_at_inner_declarator(&self) -> Outcome<bool> {
        let first = self.ahead(1)?;
        Ok(matches!(first.name, word::STAR | word::OPEN | word::ATTRIBUTE)
            || (is_identifier(first) && self.is_type(first.name) != Some(true)))
    }

    fn parameters(&mut self) -> Outcome<Derivation> {
        let (mut parameters, mut is_variadic, is_prototype) = (Vec::new(), false, self.peek()? != word::CLOSE);
        if self.peek()? == word::VOID && self.ahead(1)?.name == word::CLOSE {
            self.take()?;
        }
        while !self.eat(word::CLOSE)? {
            if !parameters.is_empty() {
                self.expect(word::COMMA)?;
            }
            if self.eat(word::ELLIPSIS)? {
                is_variadic = true;
                continue;
            }
            let specifiers = self.specifiers(Naming::Optional)?;
            if !specifiers.has_type {
                return self.mistake();
            }
            parameters.push(self.declarator(&specifiers, Naming::Optional)?);
        }
        Ok(Derivation::Function { parameters, is_variadic, is_prototype })
    }

    /// The rest of a declaration, after its specifiers and its first declarator.
    pub(super) fn declarators(
        &mut self,
        specifiers: &Specifiers,
        mut next: Declarator,
    ) -> Outcome<Vec<Rc<Declarator>>> {
        let mut declarators = Vec::new();
        loop {
            let is_type = specifiers.storage == Storage::Typedef;
            if self.in_function {
                self.locals.extend(next.name.map(|name| (name, is_type)));
            } else {
                self.types.extend(next.name.filter(|_| is_type));
            }
            if self.eat(word::ASSIGN)? {
                let start = self.at;
                next.initializer = Some(if !self.in_function && self.peek()? == word::OPEN_BRACE {
                    self.skip_braces().map(|()| Initializer::Deferred(start..self.at))?
                } else {
                    self.initializer()?
                });
                next.span = next.span.join(self.last);
            }
            declarators.push(Rc::new(next));
            if !self.eat(word::COMMA)? {
                return self.expect(word::SEMICOLON).map(|()| declarators);
            }
            next = self.declarator(specifiers, Naming::Required)?;
        }
    }

    pub(super) fn declaration(&mut self) -> Outcome<Declaration> {
        let first_body = self.bodies.len();
        let specifiers = self.specifiers(Naming::Required)?;
        let declarators = if self.eat(word::SEMICOLON)? {
            Vec::new()
        } else {
            let first = self.declarator(&specifiers, Naming::Required)?;
            self.declarators(&specifiers, first)?
        };
        Ok(Declaration { bodies: self.bodies.split_off(first_body), declarators })
    }
}
