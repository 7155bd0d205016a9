//! The text of a scheme, and lambda lifting.

use std::fmt::Write;

use super::{MAX_BYTES, Refusal};

pub(super) type Built = Result<Tree, Refusal>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variable(u32);

/// An applicative term, already as text.
#[derive(Clone)]
pub(super) struct Tree {
    text: String,
    /// Sorted.
    free: Vec<Variable>,
}

impl Tree {
    pub(super) fn symbol(name: impl Into<String>) -> Tree {
        Tree { text: name.into(), free: Vec::new() }
    }

    /// The leaf of a run that does not fail. It also stands for `()`.
    pub(super) fn end() -> Tree {
        Tree::symbol("end")
    }

    pub(super) fn boolean(value: bool) -> Tree {
        Tree::symbol(if value { "True" } else { "False" })
    }

    /// A free choice.
    pub(super) fn branch(options: &[Tree]) -> Tree {
        match options {
            [] => Tree::end(),
            [only] => only.clone(),
            _ => {
                let (left, right) = options.split_at(options.len() / 2);
                Tree::symbol("br").apply([Tree::branch(left), Tree::branch(right)])
            }
        }
    }

    pub(super) fn apply(mut self, args: impl IntoIterator<Item = Tree>) -> Tree {
        for arg in args {
            let (open, close) = if arg.is_atom() { (" ", "") } else { (" (", ")") };
            self.text.extend([open, &arg.text, close]);
            self.free.extend(arg.free);
        }
        self.free.sort();
        self.free.dedup();
        self
    }

    pub(super) fn is_atom(&self) -> bool {
        !self.text.contains(' ')
    }

    pub(super) fn free(&self) -> &[Variable] {
        &self.free
    }
}

impl Variable {
    pub(super) fn tree(self) -> Tree {
        Tree { text: format!("x{}", self.0), free: vec![self] }
    }
}

pub(super) fn trees(variables: &[Variable]) -> impl Iterator<Item = Tree> {
    variables.iter().map(|variable| variable.tree())
}

#[derive(Default)]
pub(super) struct Scheme {
    rules: String,
    names: u32,
    variables: u32,
    /// Lifted lambdas are named after this.
    pub(super) owner: String,
}

impl Scheme {
    pub(super) fn variable(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables)
    }

    pub(super) fn variables(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.variable()).collect()
    }

    /// A new non-terminal, which must be given a rule.
    pub(super) fn name(&mut self, hint: &str) -> Tree {
        let mut name: String = hint.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').take(40).collect();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name.insert(0, 'F');
        }
        name[..1].make_ascii_uppercase();
        self.names += 1;
        Tree::symbol(format!("{name}_{}", self.names))
    }

    /// Every rule's body is a tree, not a function.
    pub(super) fn rule(&mut self, name: &Tree, params: &[Variable], body: &Tree) -> Result<(), Refusal> {
        let _ = writeln!(self.rules, "{} -> {}.", name.clone().apply(trees(params)).text, body.text);
        if self.rules.len() > MAX_BYTES { Err(Refusal::TooLarge) } else { Ok(()) }
    }

    /// `λparams. body`, as a new non-terminal applied to the free variables.
    pub(super) fn lambda(&mut self, params: &[Variable], body: &Tree) -> Built {
        let mut sorted = params.to_vec();
        sorted.sort();
        let free: Vec<_> =
            body.free.iter().copied().filter(|variable| sorted.binary_search(variable).is_err()).collect();
        let name = self.name(&self.owner.clone());
        self.rule(&name, &[&free, params].concat(), body)?;
        Ok(name.apply(trees(&free)))
    }

    /// Lets `body` copy `value` freely: unless it is an atom, it is passed as an argument.
    pub(super) fn share(&mut self, value: Tree) -> (Tree, Shared) {
        if value.is_atom() {
            return (value, Shared(None));
        }
        let variable = self.variable();
        (variable.tree(), Shared(Some((variable, value))))
    }

    /// Ends the scope of a shared value.
    pub(super) fn unshare(&mut self, shared: Shared, body: Tree) -> Built {
        match shared.0 {
            Some((variable, value)) => self.bind(variable, value, body),
            None => Ok(body),
        }
    }

    pub(super) fn bind(&mut self, variable: Variable, value: Tree, body: Tree) -> Built {
        if body.free.binary_search(&variable).is_err() {
            return Ok(body);
        }
        Ok(self.lambda(&[variable], &body)?.apply([value]))
    }

    pub(super) fn finish(self, start: &Tree) -> String {
        format!(
            "/* Satisfied iff no run fails. `br` is a choice; the automaton rejects the leaves `fail` and `overflow`. */\n\
             %BEGING\nStart -> {}.\nTrue x y -> x.\nFalse x y -> y.\n{}%ENDG\n\n\
             %BEGINA\nq br -> q q.\nq end -> .\n%ENDA\n",
            start.text, self.rules
        )
    }
}

#[must_use]
pub(super) struct Shared(Option<(Variable, Tree)>);
