//! The translation of expressions. It places the marks of [`crate::points`].

use ansa_reach::ir::{Pattern, Term, TermId, UnaryOp, VarId};

use super::calls::{Rest, def_inputs};
use super::chain::{Chain, Resume, Step};
use super::translator::{Atom, Translator, variable_of};
use crate::term::{BinaryOp, Expr, ExprId, Field, Node, Pat, PatId, Statement};
use crate::{Item, deep, domain};

impl Translator<'_> {
    /// Ends `chain` with `expr`.
    pub fn tail(&mut self, mut chain: Chain, resume: Resume, expr: ExprId) -> TermId {
        deep(|| match &self.body.exprs[expr] {
            Expr::Annotated { expr, .. } => self.tail(chain, resume, *expr),
            Expr::Block { statements, tail } => {
                statements.iter().for_each(|statement| self.statement(&mut chain, statement));
                self.tail(chain, resume, *tail)
            }
            Expr::If { condition: test, .. } | Expr::And(test, _) | Expr::Or(test, _) => {
                let test = self.eval(&mut chain, *test);
                let (then, otherwise) = self.branches(chain.handlers, resume, expr);
                let condition = self.add(test);
                let last = self.add(Term::If { condition, then, otherwise });
                self.close(chain, last)
            }
            Expr::Match { scrutinee, arms } => {
                let scrutinee = self.eval(&mut chain, *scrutinee);
                self.arms(chain, resume, expr, scrutinee, arms)
            }
            Expr::With { handler, args, body } => {
                let Some(resume) = resume else { unreachable!("a `with` needs its continuation") };
                let args = self.operands(&mut chain, args);
                self.with(chain, resume, (expr, *handler, args), *body)
            }
            _ => {
                let rest = self.rest(&mut chain, expr);
                self.run_last(chain, resume, rest)
            }
        })
    }

    /// Ends `chain` with the body of a branch, a clause or a clause's function, and notes that it ran.
    pub fn branch(&mut self, mut chain: Chain, resume: Resume, body: ExprId) -> TermId {
        chain.steps.push(Step::Mark(self.label(Node::Expr(body))));
        self.tail(chain, resume, body)
    }

    /// Adds the steps of `expr` to `chain`.
    pub fn eval(&mut self, chain: &mut Chain, expr: ExprId) -> Atom {
        let rest = deep(|| self.rest(chain, expr));
        self.run(chain, rest)
    }

    fn operands(&mut self, chain: &mut Chain, operands: &[ExprId]) -> Vec<Atom> {
        operands.iter().map(|&operand| self.eval(chain, operand)).collect()
    }

    fn branches(&mut self, handlers: VarId, resume: Resume, expr: ExprId) -> (TermId, TermId) {
        let chain = || Chain::new(handlers);
        match self.body.exprs[expr] {
            Expr::If { then, otherwise: Some(otherwise), .. } => {
                (self.branch(chain(), resume, then), self.branch(chain(), resume, otherwise))
            }
            Expr::If { then, .. } => (self.branch(chain(), resume, then), self.give(chain(), resume, Term::Unit)),
            Expr::And(_, right) => (self.tail(chain(), resume, right), self.give(chain(), resume, Term::Bool(false))),
            Expr::Or(_, right) => (self.give(chain(), resume, Term::Bool(true)), self.tail(chain(), resume, right)),
            _ => unreachable!("nothing else has a condition"),
        }
    }

    fn statement(&mut self, chain: &mut Chain, statement: &Statement) {
        let function = |this: &mut Self, pat: PatId, value| match this.body.pats[pat] {
            Pat::Bind(local) if this.functions.contains_key(&local) => {
                Some((variable_of(local), this.named_function(value)))
            }
            _ => None,
        };
        match statement {
            Statement::Drop(expr) => _ = self.eval(chain, *expr),
            Statement::Let { pat, value } => match function(self, *pat, *value) {
                Some((var, function)) => chain.steps.push(Step::Let(var, function)),
                None => {
                    let value = self.eval(chain, *value);
                    self.bind(chain, *pat, value);
                }
            },
            Statement::LetRec(members) => {
                let bindings = members.iter().filter_map(|&(pat, value)| function(self, pat, value)).collect();
                chain.steps.push(Step::LetRec(bindings));
            }
        }
    }

    /// Adds the steps of `expr` to `chain`, but for a last call.
    fn rest(&mut self, chain: &mut Chain, expr: ExprId) -> Rest {
        if let Some(callee) = self.callee(expr) {
            return self.saturate(chain, callee, Vec::new());
        }
        Rest::Value(match &self.body.exprs[expr] {
            Expr::Builtin(_) | Expr::Constructor(_) | Expr::Operation(_) => unreachable!("they are callees"),
            Expr::Apply { callee, args } => return self.apply(chain, *callee, args),
            Expr::Def(item) => return Rest::Call(self.global(*item), Vec::new()),
            Expr::Unit => Term::Unit,
            Expr::Bool(value) => Term::Bool(*value),
            Expr::Int(value) => Term::Int(*value),
            Expr::String(text) => Term::String(text.as_str().into()),
            Expr::Local(local) => Term::Var(variable_of(*local)),
            Expr::Annotated { expr, .. } => self.eval(chain, *expr),
            Expr::Block { statements, tail } => {
                statements.iter().for_each(|statement| self.statement(chain, statement));
                self.eval(chain, *tail)
            }
            Expr::If { .. } | Expr::Match { .. } | Expr::And(..) | Expr::Or(..) | Expr::With { .. } => {
                if self.needs_continuation(expr) {
                    self.join(chain, |this, chain, resume| this.tail(chain, Some(resume), expr))
                } else {
                    let term = self.tail(Chain::new(chain.handlers), None, expr);
                    self.name(chain, term)
                }
            }
            Expr::Lambda { params, body } => {
                let function = self.lambda(params, 1, *body);
                self.name(chain, function)
            }
            Expr::Tuple(parts) => self.gather(chain, parts, Term::Tuple),
            Expr::List(parts) => self.gather(chain, parts, Term::List),
            Expr::Record { record, base, fields } => self.record(chain, *record, *base, fields),
            Expr::Field { record, field } => {
                let record = self.eval(chain, *record);
                let term = self.field(record, *field);
                self.compute(chain, term)
            }
            Expr::Negate(operand) => {
                self.gather(chain, &[*operand], |parts| Term::Unary { op: UnaryOp::Negate, operand: parts[0] })
            }
            Expr::Binary { op, left, right } => {
                let (left, right) = (self.eval(chain, *left), self.eval(chain, *right));
                self.binary(chain, expr, *op, left, right)
            }
            Expr::Assert(condition) => {
                let fail = self.fail(Node::Expr(expr));
                self.require(chain, expr, *condition, fail)
            }
            Expr::Assume(condition) => {
                let stop = self.add(Term::Stop);
                self.require(chain, expr, *condition, stop)
            }
            Expr::Any(ty) if let Some(domain) = domain::domain(self.db, self.item, *ty) => {
                self.compute(chain, Term::Any(domain))
            }
            // Where the interpreter has no rule, this fails too. The replay then tells that the run is stuck.
            Expr::Fail | Expr::Missing | Expr::Any(_) => {
                let fail = self.fail(Node::Expr(expr));
                self.name(chain, fail)
            }
        })
    }

    fn gather(&mut self, chain: &mut Chain, parts: &[ExprId], make: impl FnOnce(Box<[TermId]>) -> Term) -> Atom {
        let parts = self.operands(chain, parts);
        let term = make(self.add_all(parts));
        self.compute(chain, term)
    }

    fn record(&mut self, chain: &mut Chain, record: Item, base: Option<ExprId>, fields: &[(u32, ExprId)]) -> Atom {
        let base = base.map_or(Term::Unit, |base| self.eval(chain, base));
        let mut given: Vec<Option<Atom>> = Field::all(self.db, record).map(|_| None).collect();
        fields.iter().for_each(|&(index, value)| given[index as usize] = Some(self.eval(chain, value)));
        let parts = Field::all(self.db, record).zip(given).map(|(field, value)| {
            let value = value.unwrap_or_else(|| self.field(base.clone(), field));
            (field.name(self.db).into(), self.add(value))
        });
        let term = Term::Record(parts.collect());
        self.compute(chain, term)
    }

    fn field(&mut self, record: Atom, field: Field) -> Term {
        let width = field.record.header(self.db).fields.len() as u32;
        Term::Field { record: self.add(record), index: field.index, width, name: field.name(self.db).into() }
    }

    fn binary(&mut self, chain: &mut Chain, site: ExprId, op: BinaryOp, left: Atom, right: Atom) -> Atom {
        if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) && !matches!(right, Term::Int(divisor) if divisor != 0)
        {
            let arms = vec![(Pattern::Int(0), self.fail(Node::Expr(site))), (Pattern::Wildcard, self.add(Term::Unit))];
            let test = self.cases(right.clone(), arms);
            self.name(chain, test);
        }
        let (left, right) = (self.add(left), self.add(right));
        self.compute(chain, Term::Binary { op, left, right })
    }

    /// An `assert` or `assume`, with a mark before its condition and one where that has held.
    fn require(&mut self, chain: &mut Chain, expr: ExprId, condition: ExprId, otherwise: TermId) -> Atom {
        chain.steps.push(Step::Mark(self.label(Node::Expr(expr))));
        let scrutinee = self.eval(chain, condition);
        chain.steps.push(Step::Match { scrutinee, pattern: Pattern::Bool(true), otherwise });
        chain.steps.push(Step::Mark(self.label(Node::Expr(condition))));
        Term::Unit
    }

    /// Whether evaluating it may call a function, perform an operation or install a handler.
    fn needs_continuation(&mut self, expr: ExprId) -> bool {
        if let Some(&known) = self.needs_continuation.get(&expr) {
            return known;
        }
        let body = self.body;
        let parts: Vec<ExprId> = match &body.exprs[expr] {
            Expr::With { .. } => return true,
            Expr::Def(item) => return def_inputs(self.db, *item).is_none(),
            Expr::Apply { callee, args } => match body.exprs[*callee] {
                Expr::Builtin(builtin) if args.len() <= builtin.arity() => args.to_vec(),
                Expr::Constructor(constructor) if args.len() == 1 && constructor.has_payload(self.db) => args.to_vec(),
                _ => return true,
            },
            Expr::Missing | Expr::Unit | Expr::Bool(_) | Expr::Int(_) | Expr::String(_) | Expr::Local(_) => Vec::new(),
            Expr::Operation(_) | Expr::Constructor(_) | Expr::Builtin(_) | Expr::Lambda { .. } => Vec::new(),
            Expr::Fail | Expr::Any(_) => Vec::new(),
            Expr::Tuple(parts) | Expr::List(parts) => parts.to_vec(),
            Expr::Record { base, fields, .. } => fields.iter().map(|field| field.1).chain(*base).collect(),
            Expr::Field { record: part, .. } | Expr::Annotated { expr: part, .. } => vec![*part],
            Expr::Negate(part) | Expr::Assert(part) | Expr::Assume(part) => vec![*part],
            Expr::Binary { left, right, .. } | Expr::And(left, right) | Expr::Or(left, right) => vec![*left, *right],
            Expr::If { condition, then, otherwise } => [*condition, *then].into_iter().chain(*otherwise).collect(),
            Expr::Match { scrutinee, arms } => {
                arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).chain([*scrutinee]).collect()
            }
            Expr::Block { statements, tail } => {
                let values = statements.iter().filter_map(|statement| match statement {
                    Statement::Let { value, .. } | Statement::Drop(value) => Some(*value),
                    Statement::LetRec(_) => None,
                });
                values.chain([*tail]).collect()
            }
        };
        let needs = deep(|| parts.into_iter().any(|part| self.needs_continuation(part)));
        self.needs_continuation.insert(expr, needs);
        needs
    }
}
