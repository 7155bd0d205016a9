//! The translation of functions and calls.
//!
//! A function as a value takes one argument, and then `k` and `h`. One that has a name takes several at once, which
//! saves a closure for each; where it gets fewer, a curried function is made for it.

use ansa_reach::ir::{Primitive, Term, TermId, UnaryOp, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::{Chain, Resume};
use super::patterns::without_annotations;
use super::translator::{Atom, Translator, variable_of};
use crate::term::{Body, Builtin, Constructor, Expr, ExprId, LocalId, Pat, PatId, Root, Statement};
use crate::{Db, Item, body, domain};

/// The curried form of a function is quadratic in its inputs.
const MAX_INPUTS: usize = 16;

/// For each argument that a named function takes at once, whether it reads it. No closure may hold one that is not
/// read, or there could be endless states that differ only in that.
pub(super) type Inputs = Box<[bool]>;

/// A query, so that an edit to a function's body translates no caller again. `None` if it has no parameters.
#[salsa::tracked]
pub(super) fn def_inputs(db: &dyn Db, item: Item) -> Option<Inputs> {
    let body = body(db, item);
    let Root::Expr(root) = body.root else { return None };
    let Expr::Lambda { params, .. } = &body.exprs[root] else { return None };
    let read = read_locals(body);
    Some(params[..arity(body, params)].iter().map(|&param| is_read(body, &read, param)).collect())
}

pub(super) fn local_inputs(body: &Body) -> FxHashMap<LocalId, Inputs> {
    let (read, mut inputs) = (read_locals(body), FxHashMap::default());
    let mut add = |pat: PatId, value: ExprId| {
        if let (Pat::Bind(local), Expr::Lambda { params, .. }) = (&body.pats[pat], &body.exprs[value]) {
            let taken = &params[..arity(body, params)];
            inputs.insert(*local, taken.iter().map(|&param| is_read(body, &read, param)).collect());
        }
    };
    for expr in body.exprs.values() {
        let Expr::Block { statements, .. } = expr else { continue };
        for statement in statements {
            match statement {
                Statement::Let { pat, value } => add(*pat, *value),
                Statement::LetRec(members) => members.iter().for_each(|&(pat, value)| add(pat, value)),
                Statement::Drop(_) => {}
            }
        }
    }
    inputs
}

/// A pattern is matched when its argument arrives, so only the last input can have one that looks at its value.
fn arity(body: &Body, params: &[PatId]) -> usize {
    let looks = |&pat: &PatId| !matches!(without_annotations(body, pat), Pat::Wildcard | Pat::Unit | Pat::Bind(_));
    params.iter().position(looks).map_or(params.len(), |index| index + 1).min(MAX_INPUTS)
}

fn read_locals(body: &Body) -> FxHashSet<LocalId> {
    body.exprs.values().filter_map(|expr| if let Expr::Local(local) = expr { Some(*local) } else { None }).collect()
}

fn is_read(body: &Body, read: &FxHashSet<LocalId>, param: PatId) -> bool {
    match without_annotations(body, param) {
        Pat::Wildcard | Pat::Unit => false,
        Pat::Bind(local) => read.contains(local),
        _ => true,
    }
}

/// Something that does nothing until it has a known number of arguments.
#[derive(Clone)]
pub(super) enum Callee {
    Builtin(Builtin),
    Constructor(Constructor),
    Operation(Item),
    Function(Atom, Inputs),
}

/// What is left of an expression once its operands have been evaluated.
pub(super) enum Rest {
    Value(Atom),
    /// It lacks `k` and `h`.
    Call(Atom, Vec<Atom>),
    Perform(Item, Atom),
}

impl Callee {
    pub fn arity(&self, db: &dyn Db) -> usize {
        match self {
            Callee::Builtin(builtin) => builtin.arity(),
            Callee::Constructor(constructor) => usize::from(constructor.has_payload(db)),
            Callee::Operation(_) => 1,
            Callee::Function(_, inputs) => inputs.len(),
        }
    }

    fn keep(&self, index: usize, argument: Atom) -> Atom {
        if matches!(self, Callee::Function(_, inputs) if !inputs[index]) { Term::Unit } else { argument }
    }
}

impl Translator<'_> {
    /// The `fun` of a `def` or of a local function, which takes its [`Inputs`] at once.
    pub fn named_function(&mut self, lambda: ExprId) -> TermId {
        let Expr::Lambda { params, body } = &self.body.exprs[lambda] else { unreachable!("it has inputs") };
        self.lambda(params, arity(self.body, params), *body)
    }

    pub fn lambda(&mut self, params: &[PatId], arity: usize, body: ExprId) -> TermId {
        let vars: Vec<VarId> = (0..arity).map(|_| self.variable("x")).collect();
        self.function(vars.clone(), |this, mut chain, resume| {
            params.iter().zip(vars).for_each(|(&pat, var)| this.bind(&mut chain, pat, Term::Var(var)));
            if arity < params.len() {
                let inner = this.lambda(&params[arity..], 1, body);
                let inner = this.name(&mut chain, inner);
                this.give(chain, Some(resume), inner)
            } else if this.answer_functions.contains(&body) {
                this.branch(chain, Some(resume), body)
            } else {
                this.tail(chain, Some(resume), body)
            }
        })
    }

    pub fn callee(&mut self, expr: ExprId) -> Option<Callee> {
        Some(match self.body.exprs[expr] {
            Expr::Builtin(builtin) => Callee::Builtin(builtin),
            Expr::Constructor(constructor) => Callee::Constructor(constructor),
            Expr::Operation(item) => Callee::Operation(item),
            Expr::Local(local) => Callee::Function(Term::Var(variable_of(local)), self.functions.get(&local)?.clone()),
            Expr::Def(item) => {
                let inputs = def_inputs(self.db, item).clone()?;
                Callee::Function(self.global(item), inputs)
            }
            _ => return None,
        })
    }

    pub fn apply(&mut self, chain: &mut Chain, function: ExprId, args: &[ExprId]) -> Rest {
        let (mut rest, later) = match self.callee(function) {
            Some(callee) => {
                let (first, later) = args.split_at(callee.arity(self.db).min(args.len()));
                let given = first.iter().enumerate().map(|(index, &arg)| callee.keep(index, self.eval(chain, arg)));
                let given = given.collect();
                (self.saturate(chain, callee, given), later)
            }
            None => (Rest::Value(self.eval(chain, function)), args),
        };
        for &arg in later {
            let function = self.run(chain, rest);
            rest = Rest::Call(function, vec![self.eval(chain, arg)]);
        }
        rest
    }

    /// Applies `callee` to these arguments. If they are too few, that gives a function of the next.
    pub fn saturate(&mut self, chain: &mut Chain, callee: Callee, mut given: Vec<Atom>) -> Rest {
        match callee {
            Callee::Function(function, inputs) if inputs.len() == 1 && given.is_empty() => Rest::Value(function),
            _ if given.len() < callee.arity(self.db) => {
                let next = self.variable("x");
                given.push(callee.keep(given.len(), Term::Var(next)));
                let function = self.function(vec![next], |this, mut chain, resume| {
                    let rest = this.saturate(&mut chain, callee, given);
                    this.run_last(chain, Some(resume), rest)
                });
                Rest::Value(self.name(chain, function))
            }
            Callee::Function(function, _) => Rest::Call(function, given),
            Callee::Operation(item) => Rest::Perform(item, given.swap_remove(0)),
            Callee::Constructor(constructor) => {
                let constructor = domain::constructor(self.db, constructor);
                Rest::Value(match given.pop().map(|payload| self.add(payload)) {
                    None => Term::Construct { constructor, payload: None },
                    payload => self.compute(chain, Term::Construct { constructor, payload }),
                })
            }
            Callee::Builtin(builtin) => Rest::Value(self.builtin(chain, builtin, given)),
        }
    }

    fn builtin(&mut self, chain: &mut Chain, builtin: Builtin, args: Vec<Atom>) -> Atom {
        let args = self.add_all(args);
        let term = match builtin {
            Builtin::Print => return Term::Unit,
            Builtin::Not => Term::Unary { op: UnaryOp::Not, operand: args[0] },
            Builtin::AnyInt => Term::AnyInt { low: args[0], high: args[1] },
            Builtin::Show => Term::Primitive { op: Primitive::Show, args },
            Builtin::Compare => Term::Primitive { op: Primitive::Compare, args },
            Builtin::Chars => Term::Primitive { op: Primitive::Chars, args },
            Builtin::Ref => Term::Primitive { op: Primitive::NewCell, args },
            Builtin::Deref => Term::Primitive { op: Primitive::ReadCell, args },
            Builtin::Assign => Term::Primitive { op: Primitive::WriteCell, args },
            Builtin::Cons => Term::Primitive { op: Primitive::Cons, args },
            Builtin::Append => Term::Primitive { op: Primitive::Append, args },
            Builtin::Concat => Term::Primitive { op: Primitive::Concat, args },
        };
        self.compute(chain, term)
    }

    /// Runs `rest` as the next step.
    pub fn run(&mut self, chain: &mut Chain, rest: Rest) -> Atom {
        match rest {
            Rest::Value(value) => value,
            _ => self.join(chain, |this, chain, resume| this.run_last(chain, Some(resume), rest)),
        }
    }

    /// Ends `chain` with `rest`. A call gets the continuation as it is, so that a loop does not make it grow.
    pub fn run_last(&mut self, chain: Chain, resume: Resume, rest: Rest) -> TermId {
        let handlers = Term::Var(chain.handlers);
        let last = match (rest, resume.map(Term::Var)) {
            (Rest::Value(value), _) => return self.give(chain, resume, value),
            (Rest::Call(function, args), Some(resume)) => {
                self.call(function, args.into_iter().chain([resume, handlers]))
            }
            (Rest::Perform(operation, argument), Some(resume)) => {
                self.operations.insert(operation);
                self.call(handlers, [self.request(Some(operation)), argument, resume])
            }
            (_, None) => unreachable!("code in direct style calls nothing"),
        };
        self.close(chain, last)
    }
}
