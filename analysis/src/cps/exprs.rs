//! The translation of expressions.
//!
//! The wanted type is pushed into lambdas, tuples and branches, which saves most of the coercions of T-VSub and T-CSub.
//! Annotations are skipped: by transitivity, the derivation without them is one too.

use ansa_reach::ir::{Primitive, Term, TermId, UnaryOp, VarId};

use super::chain::{Chain, Flow, Passing, Step};
use super::instance::Failure;
use super::translator::{Translator, Typed};
use crate::term::{BinaryOp, Builtin, Expr, ExprId, Node, Pat, PatId, Statement};
use crate::types::{Comp, Shape, Ty};
use crate::{deep, domain};

impl Translator<'_> {
    /// Ends `chain` with `expr`.
    pub(super) fn tail(&mut self, mut chain: Chain, expr: ExprId) -> TermId {
        deep(|| match &self.body.exprs[expr] {
            Expr::Annotated { expr, .. } => self.tail(chain, *expr),
            Expr::Block { statements, tail } => {
                self.statements(&mut chain, expr, statements);
                self.tail(chain, *tail)
            }
            Expr::If { condition: test, .. }
            | Expr::Match { scrutinee: test, .. }
            | Expr::And(test, _)
            | Expr::Or(test, _) => {
                let test = self.eval(&mut chain, *test, None);
                let branches = self.branches(expr, test, chain.flow);
                self.close(chain, branches)
            }
            Expr::Fail => {
                let fail = self.fail(expr);
                self.close(chain, fail)
            }
            _ => {
                let want = chain.flow.value;
                let value = self.eval(&mut chain, expr, Some(want));
                self.finish(chain, value)
            }
        })
    }

    /// Ends `chain` with the body of a branch, a clause or a clause's function, and notes that it ran.
    pub(super) fn branch(&mut self, mut chain: Chain, body: ExprId) -> TermId {
        chain.steps.push(Step::Mark(self.label(Node::Expr(body))));
        self.tail(chain, body)
    }

    fn fail(&mut self, site: ExprId) -> TermId {
        let label = self.label(Node::Expr(site));
        self.out.add(Term::Fail(label))
    }

    fn statements(&mut self, chain: &mut Chain, block: ExprId, statements: &[Statement]) {
        for (index, statement) in statements.iter().enumerate() {
            if self.has_copies(statement) {
                chain.steps.push(Step::Functions { block, index });
            } else {
                self.statement(chain, statement);
            }
        }
    }

    fn statement(&mut self, chain: &mut Chain, statement: &Statement) {
        match statement {
            Statement::Drop(expr) => {
                let value = self.eval(chain, *expr, None);
                self.discard(chain, value.term);
            }
            Statement::Let { pat, value } => {
                let value = self.eval(chain, *value, None);
                self.bind(chain, *pat, value);
            }
            Statement::LetRec(bindings) => {
                let mut declared = Vec::new();
                for &(pat, value) in bindings {
                    let (var, ty) = (self.out.temporary(), self.own(value).value);
                    if let Pat::Bind(local) = self.body.pats[pat] {
                        self.declare(local, var, ty);
                    }
                    declared.push((var, value, ty));
                }
                let bindings =
                    declared.into_iter().map(|(var, value, ty)| (var, self.check(chain, value, ty))).collect();
                chain.steps.push(Step::LetRec(bindings));
            }
        }
    }

    /// T-If
    fn branches(&mut self, expr: ExprId, test: Typed, flow: Flow) -> TermId {
        let constant = |this: &mut Self, term, shape| {
            let value = Typed { term: this.out.add(term), ty: this.base(shape) };
            this.finish(Chain::new(flow), value)
        };
        let (then, otherwise) = match &self.body.exprs[expr] {
            Expr::If { then, otherwise: Some(otherwise), .. } => {
                (self.branch(Chain::new(flow), *then), self.branch(Chain::new(flow), *otherwise))
            }
            Expr::If { then, .. } => (self.branch(Chain::new(flow), *then), constant(self, Term::Unit, Shape::Unit)),
            Expr::And(_, right) => {
                (self.tail(Chain::new(flow), *right), constant(self, Term::Bool(false), Shape::Bool))
            }
            Expr::Or(_, right) => (constant(self, Term::Bool(true), Shape::Bool), self.tail(Chain::new(flow), *right)),
            Expr::Match { arms, .. } => return self.cases(expr, test, arms, flow),
            _ => return self.give_up().term,
        };
        self.out.add(Term::If { condition: test.term, then, otherwise })
    }

    /// The value of `expr`, at exactly the type `want`.
    pub(super) fn check(&mut self, chain: &mut Chain, expr: ExprId, want: Ty) -> TermId {
        let value = self.eval(chain, expr, Some(want));
        self.coerce_value(value, want)
    }

    /// The values of operands, left to right, each at its type if it has one.
    pub(super) fn operands(
        &mut self,
        chain: &mut Chain,
        operands: &[ExprId],
        want: impl Fn(&Self, usize) -> Option<Ty>,
    ) -> Vec<Typed> {
        let last_effectful = operands.iter().rposition(|&operand| self.is_effectful(operand)).unwrap_or(0);
        let each = operands.iter().enumerate().map(|(index, &operand)| {
            let mut value = match want(self, index) {
                Some(ty) => Typed { term: self.check(chain, operand, ty), ty },
                None => self.eval(chain, operand, None),
            };
            if index < last_effectful {
                value.term = self.settle(chain, value.term);
            }
            value
        });
        each.collect()
    }

    /// Adds the effectful steps of `expr` to `chain`, and returns the pure rest. A pure `expr` adds no step.
    pub(super) fn eval(&mut self, chain: &mut Chain, expr: ExprId, want: Option<Ty>) -> Typed {
        deep(|| self.eval_kind(chain, expr, want))
    }

    fn eval_kind(&mut self, chain: &mut Chain, expr: ExprId, want: Option<Ty>) -> Typed {
        let term = match &self.body.exprs[expr] {
            Expr::Missing => return self.give_up(),
            Expr::Local(local) => return self.copy_for(expr, *local).unwrap_or_else(|| self.local(*local)),
            Expr::Annotated { expr, .. } => return self.eval(chain, *expr, want),
            Expr::Apply { callee, args } => return self.apply(chain, *callee, args),
            Expr::Operation(_) | Expr::Constructor(_) | Expr::Builtin(_) => return self.apply(chain, expr, &[]),
            Expr::Def(item) => {
                let (term, ty) = (self.global(expr, *item), self.own(expr));
                return self.run(chain, term, ty);
            }
            Expr::Fail => {
                let (term, ty) = (self.fail(expr), self.own(expr));
                return self.run(chain, term, ty);
            }
            Expr::With { handler, args, body } => {
                let args = self.operands(chain, args, |_, _| None);
                let Some((term, ty)) = self.with(expr, *handler, args, *body) else { return self.give_up() };
                return self.run(chain, term, ty);
            }
            Expr::Lambda { params, body } => {
                let ty = want.unwrap_or_else(|| self.own(expr).value);
                return Typed { term: self.lambda(params, *body, ty, Vec::new()), ty };
            }
            Expr::Block { statements, tail } if self.is_effectful(expr) => {
                self.statements(chain, expr, statements);
                return self.eval(chain, *tail, want);
            }
            Expr::If { condition: test, .. }
            | Expr::Match { scrutinee: test, .. }
            | Expr::And(test, _)
            | Expr::Or(test, _)
                if self.is_effectful(expr) =>
            {
                return self.eval_branches(chain, expr, *test, want);
            }
            Expr::Block { .. } | Expr::If { .. } | Expr::Match { .. } | Expr::And(..) | Expr::Or(..) => {
                let ty = want.unwrap_or_else(|| self.own(expr).value);
                return Typed { term: self.tail(Chain::direct(ty), expr), ty };
            }
            Expr::Tuple(parts) => {
                let ty = want.unwrap_or_else(|| self.own(expr).value);
                let parts = self.operands(chain, parts, |this, index| Some(this.part(ty, index)));
                return Typed { term: self.out.add(Term::Tuple(parts.iter().map(|part| part.term).collect())), ty };
            }
            Expr::List(elements) => {
                let ty = want.unwrap_or_else(|| self.own(expr).value);
                let elements = self.operands(chain, elements, |this, _| Some(this.part(ty, 0)));
                return Typed { term: self.out.add(Term::List(elements.iter().map(|it| it.term).collect())), ty };
            }
            Expr::Record { record, base, fields } => {
                let ty = self.own(expr).value;
                return Typed { term: self.record(chain, *record, *base, fields, ty), ty };
            }
            Expr::Field { record, field } => {
                let record = self.eval(chain, *record, None);
                return self.select(record, *field);
            }
            Expr::Binary { op, left, right } => {
                let operands = self.operands(chain, &[*left, *right], |_, _| None);
                let term = self.binary(expr, *op, operands[0].term, operands[1].term);
                return Typed { term, ty: self.own(expr).value };
            }
            Expr::Unit => Term::Unit,
            Expr::Bool(value) => Term::Bool(*value),
            Expr::Int(value) => Term::Int(*value),
            Expr::String(text) => Term::String(text.as_str().into()),
            Expr::Negate(operand) => {
                Term::Unary { op: UnaryOp::Negate, operand: self.eval(chain, *operand, None).term }
            }
            Expr::Assert(condition) => {
                let fail = self.fail(expr);
                self.require(chain, expr, *condition, fail)
            }
            Expr::Assume(condition) => {
                let stop = self.out.add(Term::Stop);
                self.require(chain, expr, *condition, stop)
            }
            Expr::Any(ty) => domain::domain(self.db, self.item, *ty).map_or_else(
                || {
                    let reason =
                        format!("the type of an `any` in `{}` is too large to write out", self.item.name(self.db));
                    self.failure = Some(Failure::TooLarge(reason));
                    Term::Stop
                },
                Term::Any,
            ),
        };
        Typed { term: self.out.add(term), ty: self.own(expr).value }
    }

    /// An `assert` or `assume`, with a mark before its condition and one where that has held.
    fn require(&mut self, chain: &mut Chain, expr: ExprId, condition: ExprId, otherwise: TermId) -> Term {
        let (started, held) = (self.label(Node::Expr(expr)), self.label(Node::Expr(condition)));
        let is_effectful = self.is_effectful(condition);
        if is_effectful {
            chain.steps.push(Step::Mark(started));
        }
        let condition = self.eval(chain, condition, None).term;
        let unit = self.out.add(Term::Unit);
        let test = Term::If { condition, then: self.out.add(Term::Mark { label: held, body: unit }), otherwise };
        if is_effectful { test } else { Term::Mark { label: started, body: self.out.add(test) } }
    }

    fn eval_branches(&mut self, chain: &mut Chain, expr: ExprId, test: ExprId, want: Option<Ty>) -> Typed {
        let test = self.eval(chain, test, None);
        let (ty, join) = (want.unwrap_or_else(|| self.own(expr).value), self.join(expr));
        let Some(outer) = chain.flow.passing.as_mut().filter(|_| self.shape(join) == Shape::Changes) else {
            return Typed { term: self.branches(expr, test, Flow { value: ty, passing: None }), ty };
        };
        let (resume, var, (before, _)) = (self.out.named("k"), self.out.temporary(), self.answers(join));
        let passing = Some(Passing { resume, before, ..*outer });
        outer.after = before;
        let branches = self.branches(expr, test, Flow { value: ty, passing });
        chain.steps.push(Step::Join { resume, var, branches });
        Typed { term: self.out.var(var), ty }
    }

    fn binary(&mut self, expr: ExprId, op: BinaryOp, left: TermId, right: TermId) -> TermId {
        if !self.is_site(Node::Expr(expr)) {
            return self.out.add(Term::Binary { op, left, right });
        }
        let (dividend, divisor) = (self.out.variable_of(left), self.out.variable_of(right));
        let (left, right) = (self.out.var(divisor.0), self.out.add(Term::Int(0)));
        let condition = self.out.add(Term::Binary { op: BinaryOp::Equal, left, right });
        let (left, right) = (self.out.var(dividend.0), self.out.var(divisor.0));
        let (then, otherwise) = (self.fail(expr), self.out.add(Term::Binary { op, left, right }));
        let guarded = self.out.add(Term::If { condition, then, otherwise });
        let guarded = self.out.scoped(divisor, guarded);
        self.out.scoped(dividend, guarded)
    }

    /// T-Lam. A pattern that can fail is matched when its argument arrives; the others wait in `pending`.
    fn lambda(&mut self, params: &[PatId], body: ExprId, ty: Ty, mut pending: Vec<(PatId, VarId, Ty)>) -> TermId {
        let (var, result) = (self.out.temporary(), self.comp_at(ty, 1));
        pending.push((params[0], var, self.part(ty, 0)));
        let inner = self.computation(result, |this, mut chain| {
            if params.len() == 1 || this.is_site(Node::Pat(params[0])) {
                for (pat, var, ty) in std::mem::take(&mut pending) {
                    let term = this.out.var(var);
                    this.bind(&mut chain, pat, Typed { term, ty });
                }
            }
            if params.len() == 1 {
                let is_marked = this.answer_functions.contains(&body);
                return if is_marked { this.branch(chain, body) } else { this.tail(chain, body) };
            }
            let term = this.lambda(&params[1..], body, result.value, pending);
            this.finish(chain, Typed { term, ty: result.value })
        });
        self.out.lambda(var, inner)
    }

    /// T-App
    fn apply(&mut self, chain: &mut Chain, callee: ExprId, args: &[ExprId]) -> Typed {
        let arity = match self.body.exprs[callee] {
            Expr::Operation(_) => Some(1),
            Expr::Builtin(builtin) => Some(builtin.arity()),
            Expr::Constructor(constructor) => Some(usize::from(constructor.has_payload(self.db))),
            _ => None,
        };
        let (mut function, rest) = match arity {
            Some(arity) if arity <= args.len() => {
                let (params, result) = self.uncurry(callee, arity);
                let operands = self.operands(chain, &args[..arity], |_, index| Some(params[index]));
                let operands: Vec<TermId> = operands.iter().map(|operand| operand.term).collect();
                (self.primitive(chain, callee, &operands, result), &args[arity..])
            }
            Some(arity) => (self.primitive_as_value(callee, arity), args),
            None => (self.eval(chain, callee, None), args),
        };
        for &arg in rest {
            if self.is_effectful(arg) {
                function.term = self.settle(chain, function.term);
            }
            let arg = self.check(chain, arg, self.part(function.ty, 0));
            let call = self.out.apply(function.term, arg);
            function = self.run(chain, call, self.comp_at(function.ty, 1));
        }
        function
    }

    fn uncurry(&mut self, callee: ExprId, arity: usize) -> (Vec<Ty>, Comp) {
        let mut result = self.own(callee);
        let params = (0..arity).map(|_| {
            let param = self.part(result.value, 0);
            result = self.comp_at(result.value, 1);
            param
        });
        (params.collect(), result)
    }

    /// An operation, a constructor or a built-in function, with all its arguments.
    fn primitive(&mut self, chain: &mut Chain, callee: ExprId, args: &[TermId], result: Comp) -> Typed {
        let primitive = |op| Term::Primitive { op, args: args.into() };
        let term = match self.body.exprs[callee] {
            Expr::Operation(item) => return self.perform(chain, item, args[0], result),
            Expr::Constructor(constructor) => Term::Construct {
                constructor: domain::constructor(self.db, constructor),
                payload: args.first().copied(),
            },
            Expr::Builtin(builtin) => match builtin {
                Builtin::Not => Term::Unary { op: UnaryOp::Not, operand: args[0] },
                Builtin::AnyInt => Term::AnyInt { low: args[0], high: args[1] },
                Builtin::Show => primitive(Primitive::Show),
                Builtin::Compare => primitive(Primitive::Compare),
                Builtin::Chars => primitive(Primitive::Chars),
                Builtin::Cons => primitive(Primitive::Cons),
                Builtin::Append => primitive(Primitive::Append),
                Builtin::Concat => primitive(Primitive::Concat),
                // The line changes no verdict, but working it out may fail or choose.
                Builtin::Print => {
                    Term::Let { var: self.out.named("_"), value: args[0], body: self.out.add(Term::Unit) }
                }
                Builtin::Ref | Builtin::Deref | Builtin::Assign => return self.decline(),
            },
            _ => unreachable!("nothing else has an arity"),
        };
        Typed { term: self.out.add(term), ty: result.value }
    }

    fn primitive_as_value(&mut self, callee: ExprId, arity: usize) -> Typed {
        let (_, result) = self.uncurry(callee, arity);
        let params: Vec<VarId> = (0..arity).map(|_| self.out.named("x")).collect();
        let body = self.computation(result, |this, mut chain| {
            let args: Vec<TermId> = params.iter().map(|&param| this.out.var(param)).collect();
            let value = this.primitive(&mut chain, callee, &args, result);
            this.finish(chain, value)
        });
        Typed {
            term: params.iter().rfold(body, |body, &param| self.out.lambda(param, body)),
            ty: self.own(callee).value,
        }
    }
}
