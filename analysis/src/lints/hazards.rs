//! Whether evaluating an expression can fail, stop the run, or perform an operation.
//!
//! It follows calls to the functions that it can name. A call of any other, such as a parameter, can do anything.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{ClauseKind, Expr, ExprId, HandlerRef, LocalId, Node, Pat, PatId, Root, Statement};
use crate::{Db, Item, answer_functions, body, deep, sites};

/// Past this many expressions, the rest is taken to be harmless: a lint may miss something, but must not be slow.
const MAX_VISITS: usize = 20_000;

/// An expression, in its item.
type Place = (Item, ExprId);

pub(super) struct Hazards<'db> {
    db: &'db dyn Db,
    /// What the locals met so far were last bound to.
    values: FxHashMap<(Item, LocalId), Value>,
    /// The operations that a handler inside the expression takes.
    handled: Vec<Item>,
    calls: FxHashSet<(Place, Vec<Value>)>,
    visits: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Of(Place),
    /// It belongs to a handler inside the expression, whose body and clauses are looked at anyway.
    Harmless,
    Unknown,
}

impl<'db> Hazards<'db> {
    pub fn new(db: &'db dyn Db) -> Self {
        Hazards { db, values: FxHashMap::default(), handled: Vec::new(), calls: FxHashSet::default(), visits: 0 }
    }

    pub fn in_expr(&mut self, item: Item, expr: ExprId) -> bool {
        self.visits += 1;
        self.visits < MAX_VISITS && (self.is_site(item, Node::Expr(expr)) || deep(|| self.in_parts(item, expr)))
    }

    fn is_site(&self, item: Item, node: Node) -> bool {
        sites(self.db, item).iter().any(|site| site.node == node)
    }

    fn in_any(&mut self, item: Item, exprs: impl IntoIterator<Item = ExprId>) -> bool {
        exprs.into_iter().any(|expr| self.in_expr(item, expr))
    }

    fn in_parts(&mut self, item: Item, expr: ExprId) -> bool {
        match &body(self.db, item).exprs[expr] {
            Expr::Assert(_) | Expr::Assume(_) | Expr::Fail => true,
            Expr::Def(definition) => {
                matches!(body(self.db, *definition).root, Root::Expr(root) if self.in_expr(*definition, root))
            }
            Expr::Apply { callee, args } => {
                self.in_any(item, [*callee].into_iter().chain(args.iter().copied()))
                    || self.in_call(self.value(item, *callee), self.all_values(item, args))
            }
            Expr::Block { statements, tail } => {
                statements.iter().any(|statement| self.in_statement(item, statement)) || self.in_expr(item, *tail)
            }
            Expr::With { handler, args, body } => {
                self.in_any(item, args.iter().copied()) || self.in_with(item, *handler, *body)
            }
            Expr::Record { base, fields, .. } => {
                self.in_any(item, base.iter().copied().chain(fields.iter().map(|field| field.1)))
            }
            Expr::Tuple(parts) | Expr::List(parts) => self.in_any(item, parts.iter().copied()),
            Expr::If { condition, then, otherwise } => {
                self.in_any(item, [*condition, *then].into_iter().chain(*otherwise))
            }
            Expr::Match { scrutinee, arms } => self.in_any(
                item,
                [*scrutinee].into_iter().chain(arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]))),
            ),
            Expr::Binary { left, right, .. } | Expr::And(left, right) | Expr::Or(left, right) => {
                self.in_any(item, [*left, *right])
            }
            Expr::Negate(part) | Expr::Field { record: part, .. } | Expr::Annotated { expr: part, .. } => {
                self.in_expr(item, *part)
            }
            Expr::Missing
            | Expr::Unit
            | Expr::Bool(_)
            | Expr::Int(_)
            | Expr::String(_)
            | Expr::Local(_)
            | Expr::Operation(_)
            | Expr::Constructor(_)
            | Expr::Builtin(_)
            | Expr::Lambda { .. }
            | Expr::Any(_) => false,
        }
    }

    fn in_statement(&mut self, item: Item, statement: &Statement) -> bool {
        match statement {
            Statement::Drop(value) => self.in_expr(item, *value),
            Statement::Let { pat, value } => {
                self.in_expr(item, *value) || self.bind(item, *pat, self.value(item, *value))
            }
            Statement::LetRec(functions) => {
                functions.iter().any(|&(pat, lambda)| self.bind(item, pat, Value::Of((item, lambda))))
            }
        }
    }

    /// Whether the pattern can fail to match.
    fn bind(&mut self, item: Item, pat: PatId, value: Value) -> bool {
        if let Pat::Bind(local) = body(self.db, item).pats[pat] {
            self.values.insert((item, local), value);
        }
        self.is_site(item, Node::Pat(pat))
    }

    fn value(&self, item: Item, expr: ExprId) -> Value {
        let body = body(self.db, item);
        let Expr::Local(local) = body.exprs[expr] else { return Value::Of((item, expr)) };
        if let Some(&value) = self.values.get(&(item, local)) {
            return value;
        }
        // A function that was bound outside the expression.
        let binder = body.locals[local].binder;
        let statements = body.exprs.values().flat_map(|expr| match expr {
            Expr::Block { statements, .. } => &statements[..],
            _ => &[],
        });
        let mut bound = statements.filter_map(|statement| match statement {
            Statement::Let { pat, value } => (*pat == binder).then_some(*value),
            Statement::LetRec(functions) => functions.iter().find(|(pat, _)| *pat == binder).map(|it| it.1),
            Statement::Drop(_) => None,
        });
        bound.next().map_or(Value::Unknown, |value| Value::Of((item, value)))
    }

    fn all_values(&self, item: Item, exprs: &[ExprId]) -> Vec<Value> {
        exprs.iter().map(|&expr| self.value(item, expr)).collect()
    }

    fn in_call(&mut self, function: Value, args: Vec<Value>) -> bool {
        let Value::Of((item, expr)) = function else { return function == Value::Unknown };
        // `twice twice` gains an argument at each step, and each list is kept.
        self.visits += 1 + args.len();
        if self.visits >= MAX_VISITS || !self.calls.insert(((item, expr), args.clone())) {
            return false;
        }
        deep(|| match &body(self.db, item).exprs[expr] {
            Expr::Operation(operation) => !self.handled.contains(operation),
            Expr::Builtin(_) | Expr::Constructor(_) | Expr::With { .. } => false,
            Expr::Def(definition) => match body(self.db, *definition).root {
                Root::Expr(root) => self.in_call(Value::Of((*definition, root)), args),
                _ => false,
            },
            Expr::Apply { callee, args: first } => {
                self.in_call(self.value(item, *callee), [self.all_values(item, first), args].concat())
            }
            Expr::Lambda { params, .. } if args.len() < params.len() => false,
            Expr::Lambda { params, body } => {
                let (own, rest) = args.split_at(params.len());
                params.iter().zip(own).any(|(&param, &arg)| self.bind(item, param, arg))
                    || self.in_expr(item, *body)
                    || (!rest.is_empty() && self.in_call(self.value(item, *body), rest.to_vec()))
            }
            Expr::Local(_) => self.in_call(self.value(item, expr), args),
            Expr::Annotated { expr: last, .. } | Expr::Block { tail: last, .. } => {
                self.in_call(self.value(item, *last), args)
            }
            _ => true,
        })
    }

    fn in_with(&mut self, item: Item, handler: HandlerRef, handled: ExprId) -> bool {
        let (owner, handler) = match handler {
            HandlerRef::Inline(handler) => (item, handler),
            HandlerRef::Named(named) if let Root::Handler(handler) = body(self.db, named).root => (named, handler),
            _ => return false,
        };
        let (code, outside) = (body(self.db, owner), self.handled.len());
        let clauses = || code.handlers[handler].clauses.iter().map(|&clause| &code.clauses[clause]);
        for clause in clauses() {
            if let ClauseKind::Operation { operation, continuation } = clause.kind {
                self.handled.extend(operation);
                self.bind(owner, continuation, Value::Harmless);
            }
        }
        let in_body = self.in_expr(item, handled);
        self.handled.truncate(outside);
        // The functions that the clauses answer with are there to be applied.
        in_body || self.in_any(owner, clauses().map(|clause| clause.body).chain(answer_functions(code)))
    }
}
