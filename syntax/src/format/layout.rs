//! The style: for each kind of node, its groups and what separates its parts.
//!
//! Each gap between two tokens is written exactly once, by the lowest node that holds both. That keeps comments in
//! order, and keeps one at a node's edge from breaking that node.

use super::gaps::{Gap, gaps, is_separator};
use super::printer::{Break, Indent, Op, When};
use crate::{NodeOrToken, SyntaxElement, SyntaxKind as K, SyntaxNode};

const fn separator(when: When, flat: &'static str, indent: Indent) -> Break {
    Break { when, flat, indent }
}

const NOTHING: Break = separator(When::Never, "", Indent::Steps(1));
const SPACE: Break = separator(When::Never, " ", Indent::Steps(1));
const LINE: Break = separator(When::GroupBroken, " ", Indent::Steps(0));
const INDENTED: Break = separator(When::GroupBroken, " ", Indent::Steps(1));
const HANGING: Break = separator(When::GroupBroken, " ", Indent::Hanging);
const NEW_LINE: Break = separator(When::Always, " ", Indent::Steps(0));
/// Before a word or bracket that closes something, which gets its own line after an indented body.
const CLOSING: Break = separator(When::Indented, " ", Indent::Steps(0));

pub(super) fn layout<'a>(text: &'a str, root: &SyntaxNode) -> Vec<Op<'a>> {
    let mut layout = Layout { text, gaps: gaps(text, root), next: 0, ops: Vec::new() };
    for item in parts(root) {
        layout.list_gap(NEW_LINE);
        layout.part(&item);
    }
    layout.list_gap(NEW_LINE);
    if let Some(Op::Break(last)) = layout.ops.last_mut() {
        *last = NEW_LINE;
    }
    layout.ops
}

struct Layout<'a> {
    text: &'a str,
    gaps: Vec<Gap<'a>>,
    /// The gap before the next token.
    next: usize,
    ops: Vec<Op<'a>>,
}

impl Layout<'_> {
    fn part(&mut self, part: &SyntaxElement) {
        match part {
            NodeOrToken::Node(node) => ansa_host::recurse(|| self.node(node)),
            NodeOrToken::Token(token) => {
                self.ops.push(Op::Text(&self.text[token.text_range()]));
                self.next += 1;
            }
        }
    }

    fn node(&mut self, node: &SyntaxNode) {
        let mut parts = parts(node);
        let attributes = parts.iter().take_while(|part| part.kind() == K::Attribute).count();
        for attribute in parts.drain(..attributes) {
            self.part(&attribute);
            self.gap(NEW_LINE);
        }
        if let [only] = &parts[..] {
            return self.part(only);
        }
        self.group(|it| match node.kind() {
            K::Def | K::Check | K::Clause | K::Binding | K::MatchArm | K::LambdaExpr => it.definition(&parts),
            K::RecordField | K::RecordPatField | K::FieldDecl => it.definition(&parts),
            K::Effect => it.effect(&parts),
            K::Universals => {
                let (dot, vars) = (&parts[parts.len() - 1], &parts[..parts.len() - 1]);
                it.joined(vars, SPACE);
                it.then(NOTHING, dot);
            }
            K::TypeDecl => it.type_decl(&parts),
            K::RecordExpr if parts[1].kind() != K::RecordField => it.update(&parts),
            K::ClauseList | K::RecordExpr | K::RecordPat | K::RecordType => it.braces(&parts, " "),
            K::ListExpr | K::ListPat => it.braces(&parts, ""),
            K::OrPat => it.alternatives(&parts),
            K::MatchExpr => {
                it.joined(&parts[..2], SPACE);
                it.gap(CLOSING);
                it.group(|it| it.braces(&parts[2..], " "));
            }
            K::BlockExpr => it.block(&parts),
            K::LetStmt => it.let_statement(&parts),
            K::IfExpr => it.if_chain(parts),
            K::WithExpr => it.with(&parts),
            K::ApplyExpr => it.application(&parts),
            K::BinaryExpr if parts[1].kind() == K::ColonEq => it.definition(&parts),
            K::BinaryExpr | K::ConsPat => it.operator_chain(parts),
            K::FunctionType => it.arrows(parts),
            K::TupleExpr | K::TuplePat | K::TupleType => it.list(&parts, "", false),
            K::ParenExpr | K::ParenPat | K::ParenType => it.parentheses(&parts),
            K::ChangeEffect => {
                it.joined(&parts[..2], Break { flat: "", ..INDENTED });
                it.then(INDENTED, &parts[2]);
                it.then(SPACE, &parts[3]);
                it.closer(Break { flat: "", ..LINE }, &parts[4]);
            }
            K::AnnotatedExpr | K::AnnotatedPat => {
                it.joined(&parts[..2], NOTHING);
                it.then(INDENTED, &parts[2]);
                it.then(SPACE, &parts[3]);
                it.then(NOTHING, &parts[4]);
            }
            K::NegateExpr if parts[1].kind() == K::NegateExpr => it.joined(&parts, SPACE),
            K::NegateExpr | K::Literal | K::LiteralPat | K::ComputationType => it.joined(&parts, NOTHING),
            K::Attribute | K::Qualifier | K::DerefExpr | K::FieldExpr => it.joined(&parts, NOTHING),
            _ => it.joined(&parts, SPACE),
        });
    }

    /// A header, then `=`, `->` or `.`, then a body.
    fn definition(&mut self, parts: &[SyntaxElement]) {
        let [header @ .., sign, body] = parts else { return };
        self.group(|it| {
            it.part(&header[0]);
            for (before, part) in header.iter().zip(&header[1..]) {
                let separator = match before.kind() {
                    K::FunKw if &it.text[before.text_range()] == "λ" => NOTHING,
                    K::Qualifier => NOTHING,
                    K::FunKw | K::DefKw | K::CheckKw | K::ReturnKw | K::Colon => SPACE,
                    _ => Break { indent: Indent::Steps(2), ..INDENTED },
                };
                it.then(separator, part);
            }
        });
        self.then(if sign.kind() == K::Dot { NOTHING } else { SPACE }, sign);
        if matches!(body.kind(), K::ListExpr | K::RecordExpr) {
            self.gap(INDENTED);
            self.ops.push(Op::Hug);
            self.part(body);
        } else {
            self.body(INDENTED, body);
        }
    }

    /// The last part of a group: on the same line if it fits, or if it brings its own indentation.
    fn body(&mut self, separator: Break, body: &SyntaxElement) {
        self.gap(separator);
        if matches!(body.kind(), K::LambdaExpr | K::RecExpr) || inside_parentheses(body) == Some(K::BlockExpr) {
            self.ops.push(Op::Hug);
        }
        self.part(body);
    }

    fn effect(&mut self, parts: &[SyntaxElement]) {
        self.joined(&parts[..parts.len().min(3)], SPACE);
        if let Some(signature) = parts.get(3) {
            self.then(INDENTED, signature);
        }
        if let Some(after_universals) = parts.get(4) {
            self.then(SPACE, after_universals);
        }
    }

    fn type_decl(&mut self, parts: &[SyntaxElement]) {
        let [header @ .., body] = parts else { return };
        match body.kind() {
            K::ConstructorDecl => self.variant(parts),
            K::RecordType => self.joined(parts, SPACE),
            _ => {
                self.joined(header, SPACE);
                self.then(INDENTED, body);
            }
        }
    }

    fn alternatives(&mut self, parts: &[SyntaxElement]) {
        self.part(&parts[0]);
        for part in &parts[1..] {
            self.gap(HANGING);
            self.ops.push(Op::Text("| "));
            self.part(part);
        }
    }

    /// `{ base with` stays together, as the opening bracket of the fields.
    fn update(&mut self, parts: &[SyntaxElement]) {
        let spread = self.gaps[self.next + 1].spans_lines();
        self.joined(&parts[..2], SPACE);
        self.gap(SPACE);
        self.list(&parts[2..], " ", spread || self.gaps[self.next + 1].spans_lines());
    }

    fn variant(&mut self, parts: &[SyntaxElement]) {
        let (header, constructors) = parts.split_at(parts.partition_point(|it| it.kind() != K::ConstructorDecl));
        self.joined(header, SPACE);
        let separator = forced_if(self.gaps[self.next].spans_lines(), INDENTED);
        for (index, constructor) in constructors.iter().enumerate() {
            let pinned = self.gaps[self.next].pinned;
            self.entry_gap(index, separator);
            if index > 0 {
                self.ops.push(Op::Text("| "));
            } else if !pinned {
                self.ops.push(Op::IfBroken("| "));
            }
            self.part(constructor);
        }
    }

    fn braces(&mut self, parts: &[SyntaxElement], padding: &'static str) {
        let spread = self.gaps[self.next + 1].spans_lines();
        if parts.len() == 2 {
            self.part(&parts[0]);
            self.closer(Break { flat: "", ..CLOSING }, &parts[1]);
        } else {
            self.list(parts, padding, spread);
        }
    }

    /// Brackets around entries with commas between them.
    fn list(&mut self, parts: &[SyntaxElement], padding: &'static str, spread: bool) {
        let [opener, entries @ .., closer] = parts else { return };
        let packed = opener.kind() == K::LBracket && entries.iter().all(is_short_constant);
        self.part(opener);
        for (index, entry) in entries.iter().enumerate() {
            if index > 0 {
                self.ops.push(Op::Text(","));
            }
            let flat = if index == 0 { padding } else { " " };
            let separator = if packed && index > 0 {
                // The author's rows are kept, since they may be those of a grid.
                forced_if(
                    spread && self.gaps[self.next].next_token_starts_line(),
                    Break { when: When::LineFull, ..INDENTED },
                )
            } else {
                forced_if(spread, Break { flat, ..INDENTED })
            };
            self.entry_gap(index, separator);
            self.part(entry);
        }
        if !self.gaps[self.next].pinned {
            self.ops.push(Op::IfBroken(","));
        }
        self.closer(Break { flat: padding, ..LINE }, closer);
    }

    fn parentheses(&mut self, parts: &[SyntaxElement]) {
        let [opener, inner, closer] = parts else { return };
        let (after_opener, before_closer) = match inner.kind() {
            K::BlockExpr | K::IfExpr => (Break { flat: "", ..INDENTED }, LINE),
            K::WithExpr => (NOTHING, CLOSING),
            _ => (NOTHING, Break { when: When::Never, ..LINE }),
        };
        self.part(opener);
        self.then(after_opener, inner);
        self.closer(Break { flat: "", ..before_closer }, closer);
    }

    fn block(&mut self, parts: &[SyntaxElement]) {
        let mut spread = parts.iter().any(|part| part.kind() == K::LetStmt);
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                // One forced break is enough to break the whole group.
                spread |= self.gaps[self.next].spans_lines();
                self.list_gap(forced_if(spread, HANGING));
            }
            self.part(part);
            if part.kind() == K::ExprStmt {
                self.ops.push(Op::Text(";"));
            }
        }
    }

    fn let_statement(&mut self, parts: &[SyntaxElement]) {
        let [bindings @ .., in_keyword] = parts else { return };
        self.part(&bindings[0]);
        for part in &bindings[1..] {
            if part.kind() == K::AndKw {
                self.list_gap(NEW_LINE);
                self.part(part);
            } else {
                self.then(SPACE, part);
            }
        }
        let several = bindings.iter().any(|part| part.kind() == K::AndKw);
        self.closer(forced_if(several, CLOSING), in_keyword);
    }

    fn if_chain(&mut self, mut parts: Vec<SyntaxElement>) {
        loop {
            self.group(|it| {
                it.group(|it| {
                    it.joined(&parts[..2], INDENTED);
                    it.closer(LINE, &parts[2]);
                });
                it.body(INDENTED, &parts[3]);
            });
            let [_, _, _, _, else_keyword, otherwise] = &parts[..] else { return };
            self.then(Break { when: When::GroupBrokenUnlessClosed, ..HANGING }, else_keyword);
            let Some(next) = otherwise.as_node().filter(|node| node.kind() == K::IfExpr) else {
                return self.group(|it| it.body(INDENTED, otherwise));
            };
            self.gap(SPACE);
            parts = self::parts(next);
        }
    }

    fn with(&mut self, parts: &[SyntaxElement]) {
        let [header @ .., body] = parts else { return };
        self.joined(header, SPACE);
        // A stack of handlers is not a staircase.
        let separator = if body.kind() == K::WithExpr { LINE } else { INDENTED };
        self.group(|it| it.body(forced_if(it.gaps[it.next].spans_lines(), separator), body));
    }

    fn application(&mut self, parts: &[SyntaxElement]) {
        let [callee, args @ .., last] = parts else { return };
        self.part(callee);
        // On one line, `any option bool` is reported as lacking parentheses, so a break after `any T` stays.
        let mut separator = forced_if(callee.kind() == K::AnyExpr && self.gaps[self.next].spans_lines(), INDENTED);
        self.group(|it| {
            for arg in args {
                it.then(std::mem::replace(&mut separator, INDENTED), arg);
            }
            it.gap(separator);
            let hangs = |kind| matches!(kind, K::LambdaExpr | K::RecExpr | K::BlockExpr | K::MatchExpr | K::WithExpr);
            if matches!(last.kind(), K::TupleExpr | K::ListExpr | K::RecordExpr)
                || inside_parentheses(last).is_some_and(hangs)
            {
                it.ops.push(Op::Hug);
            }
            it.part(last);
        });
    }

    /// Operators of one level break together. A pipeline that the author broke stays broken.
    fn operator_chain(&mut self, parts: Vec<SyntaxElement>) {
        let operator = parts[1].kind();
        let chain = flatten_chain(parts);
        self.part(&chain[0]);
        for link in chain[1..].chunks(2) {
            let spread = operator == K::PipeGreater && self.gaps[self.next..self.next + 2].iter().any(Gap::spans_lines);
            self.then(forced_if(spread, HANGING), &link[0]);
            self.then(SPACE, &link[1]);
        }
    }

    fn arrows(&mut self, mut parts: Vec<SyntaxElement>) {
        loop {
            self.joined(&parts[..2], HANGING);
            self.gap(SPACE);
            match parts[2].as_node().filter(|node| node.kind() == K::FunctionType) {
                Some(next) => parts = self::parts(next),
                None => return self.part(&parts[2]),
            }
        }
    }

    fn group(&mut self, content: impl FnOnce(&mut Self)) {
        self.ops.push(Op::Begin);
        content(self);
        self.ops.push(Op::End);
    }

    fn joined(&mut self, parts: &[SyntaxElement], separator: Break) {
        self.part(&parts[0]);
        for (before, part) in parts.iter().zip(&parts[1..]) {
            self.then(if before.kind() == K::Qualifier { NOTHING } else { separator }, part);
        }
    }

    fn then(&mut self, separator: Break, part: &SyntaxElement) {
        self.gap(separator);
        self.part(part);
    }

    /// Comments before a closing token are indented like what it closes.
    fn closer(&mut self, separator: Break, closer: &SyntaxElement) {
        self.gaps[self.next].write(&mut self.ops, separator, INDENTED, false);
        self.part(closer);
    }

    fn gap(&mut self, separator: Break) {
        self.gaps[self.next].write(&mut self.ops, separator, separator, false);
    }

    /// A gap in which a blank line is kept.
    fn list_gap(&mut self, separator: Break) {
        self.gaps[self.next].write(&mut self.ops, separator, separator, true);
    }

    fn entry_gap(&mut self, index: usize, separator: Break) {
        if index == 0 { self.gap(separator) } else { self.list_gap(separator) }
    }
}

/// The operands and operators of a chain of one level, in order.
fn flatten_chain(mut link: Vec<SyntaxElement>) -> Vec<SyntaxElement> {
    let operator = link[1].kind();
    let mut chain = Vec::new();
    loop {
        if !operator.is_right_associative() {
            link.reverse();
        }
        let nested = link.split_off(2);
        chain.append(&mut link);
        let node = nested[0].as_node().filter(|node| matches!(node.kind(), K::BinaryExpr | K::ConsPat));
        link = node.map(parts).unwrap_or_default();
        if link.get(1).is_none_or(|next| next.kind().precedence() != operator.precedence()) {
            chain.extend(nested);
            break;
        }
    }
    if !operator.is_right_associative() {
        chain.reverse();
    }
    chain
}

/// A list of these fills its lines.
fn is_short_constant(element: &SyntaxElement) -> bool {
    const MAX_WIDTH: usize = 12;
    let Some(node) = element.as_node() else { return false };
    match node.kind() {
        K::Literal | K::LiteralPat => true,
        K::NegateExpr => node.first_child().is_some_and(|operand| operand.kind() == K::Literal),
        K::StringExpr | K::StringPat => node.to_string().chars().count() <= MAX_WIDTH,
        _ => false,
    }
}

fn forced_if(forced: bool, separator: Break) -> Break {
    if forced { Break { when: When::Always, ..separator } } else { separator }
}

fn parts(node: &SyntaxNode) -> Vec<SyntaxElement> {
    node.children_with_tokens().filter(|it| !it.kind().is_trivia() && !is_separator(it.kind())).collect()
}

fn inside_parentheses(part: &SyntaxElement) -> Option<K> {
    Some(part.as_node().filter(|node| node.kind() == K::ParenExpr)?.first_child()?.kind())
}
