//! Builds the terms of one definition, and keeps them tidy as it goes.

use ansa_reach::ir::{Definition, Term, TermId, VarId};
use smol_str::SmolStr;

#[derive(Default)]
pub(super) struct Builder {
    terms: Vec<Term>,
    /// Empty until the user's name for it is known.
    variables: Vec<SmolStr>,
}

impl Builder {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() as u32 - 1)
    }

    pub fn get(&self, term: TermId) -> &Term {
        &self.terms[term.0 as usize]
    }

    pub fn named(&mut self, name: &'static str) -> VarId {
        self.variables.push(SmolStr::new_static(name));
        VarId(self.variables.len() as u32 - 1)
    }

    pub fn temporary(&mut self) -> VarId {
        self.named("")
    }

    /// Names a temporary. Any other variable keeps its name.
    pub fn christen(&mut self, var: VarId, name: SmolStr) {
        if self.variables[var.0 as usize].is_empty() {
            self.variables[var.0 as usize] = name;
        }
    }

    pub fn var(&mut self, var: VarId) -> TermId {
        self.add(Term::Var(var))
    }

    pub fn lambda(&mut self, param: VarId, body: TermId) -> TermId {
        if let Term::Lambda { params, .. } = &mut self.terms[body.0 as usize] {
            *params = [&[param], &params[..]].concat().into();
            return body;
        }
        self.add(Term::Lambda { params: [param].into(), body })
    }

    /// `fun param -> body`, but `k` for `fun x -> k x`: a tail call must not make the continuation grow.
    pub fn continuation(&mut self, param: VarId, body: TermId) -> TermId {
        if let Term::Apply { callee, args } = self.get(body)
            && matches!(self.get(*callee), Term::Var(var) if *var != param)
            && matches!(args[..], [only] if *self.get(only) == Term::Var(param))
        {
            return *callee;
        }
        self.lambda(param, body)
    }

    pub fn apply(&mut self, callee: TermId, arg: TermId) -> TermId {
        if let Term::Apply { args, .. } = &mut self.terms[callee.0 as usize] {
            *args = [&args[..], &[arg]].concat().into();
            return callee;
        }
        self.add(Term::Apply { callee, args: [arg].into() })
    }

    /// A variable for `value`, and the term to bind it to if it is a new one.
    pub fn variable_of(&mut self, value: TermId) -> (VarId, Option<TermId>) {
        match *self.get(value) {
            Term::Var(var) => (var, None),
            _ => (self.temporary(), Some(value)),
        }
    }

    /// Closes what [`Builder::variable_of`] opened.
    pub fn scoped(&mut self, (var, value): (VarId, Option<TermId>), body: TermId) -> TermId {
        value.map_or(body, |value| self.add(Term::Let { var, value, body }))
    }

    pub fn finish(mut self, name: SmolStr, body: TermId) -> Definition {
        for variable in self.variables.iter_mut().filter(|variable| variable.is_empty()) {
            *variable = SmolStr::new_static("v");
        }
        self.terms.shrink_to_fit();
        Definition { name, terms: self.terms, variables: self.variables, body }
    }
}
