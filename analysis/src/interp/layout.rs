//! Which variables each part of a body uses.
//!
//! Closures and frames keep only the variables that they will use. Otherwise a dead variable could tell equal states
//! apart, or chain each continuation to the last, and a finite search would never close.

use std::ops::Range;

use la_arena::ArenaMap;
use smallvec::SmallVec;

use crate::term::{Body, Expr, ExprId, HandlerId, HandlerRef, LocalId, Root, Statement};

/// Numbers the uses of variables in evaluation order, so that what remains of an expression is a range of numbers.
#[derive(Debug, Default)]
pub(super) struct Layout {
    exprs: ArenaMap<ExprId, Range<u32>>,
    handlers: ArenaMap<HandlerId, Range<u32>>,
    uses: ArenaMap<LocalId, SmallVec<[u32; 4]>>,
    count: u32,
}

impl Layout {
    pub fn new(body: &Body) -> Layout {
        let (exprs, uses) = (ArenaMap::with_capacity(body.exprs.len()), ArenaMap::with_capacity(body.locals.len()));
        let mut layout = Layout { exprs, uses, ..Layout::default() };
        match body.root {
            Root::Expr(expr) => layout.number(body, expr),
            Root::Handler(handler) => layout.number_handler(body, handler),
            Root::Effect(_) | Root::Variant { .. } | Root::Record { .. } | Root::Alias { .. } => {}
        }
        layout
    }

    pub fn expr(&self, expr: ExprId) -> Range<u32> {
        self.exprs[expr].clone()
    }

    pub fn handler(&self, handler: HandlerId) -> Range<u32> {
        self.handlers[handler].clone()
    }

    pub fn is_used(&self, local: LocalId, range: &Range<u32>) -> bool {
        self.uses.get(local).is_some_and(|uses| match uses[..] {
            [only] => range.contains(&only),
            _ => uses.get(uses.partition_point(|&at| at < range.start)).is_some_and(|at| range.contains(at)),
        })
    }

    fn number_handler(&mut self, body: &Body, handler: HandlerId) {
        let start = self.count;
        for &clause in &body.handlers[handler].clauses {
            self.number(body, body.clauses[clause].body);
        }
        self.handlers.insert(handler, start..self.count);
    }

    fn number(&mut self, body: &Body, expr: ExprId) {
        let start = self.count;
        crate::deep(|| self.number_parts(body, expr));
        self.exprs.insert(expr, start..self.count);
    }

    fn number_parts(&mut self, body: &Body, expr: ExprId) {
        let mut all = |parts: &mut dyn Iterator<Item = ExprId>| parts.for_each(|part| self.number(body, part));
        match &body.exprs[expr] {
            Expr::Local(local) => {
                self.uses.entry(*local).or_default().push(self.count);
                self.count += 1;
            }
            Expr::Tuple(parts) | Expr::List(parts) => all(&mut parts.iter().copied()),
            Expr::Record { base, fields, .. } => {
                all(&mut base.iter().copied().chain(fields.iter().map(|field| field.1)))
            }
            Expr::Apply { callee, args } => all(&mut [*callee].into_iter().chain(args.iter().copied())),
            Expr::Block { statements, tail } => {
                for statement in statements {
                    match statement {
                        Statement::Let { value, .. } | Statement::Drop(value) => self.number(body, *value),
                        Statement::LetRec(members) => members.iter().for_each(|(_, value)| self.number(body, *value)),
                    }
                }
                self.number(body, *tail);
            }
            Expr::If { condition, then, otherwise } => all(&mut [*condition, *then].into_iter().chain(*otherwise)),
            Expr::Match { scrutinee, arms } => all(&mut [*scrutinee]
                .into_iter()
                .chain(arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])))),
            Expr::Binary { left, right, .. } | Expr::And(left, right) | Expr::Or(left, right) => {
                all(&mut [*left, *right].into_iter());
            }
            Expr::Lambda { body: part, .. }
            | Expr::Annotated { expr: part, .. }
            | Expr::Field { record: part, .. }
            | Expr::Negate(part)
            | Expr::Assert(part)
            | Expr::Assume(part) => self.number(body, *part),
            Expr::With { handler, args, body: handled } => {
                all(&mut args.iter().copied());
                if let HandlerRef::Inline(handler) = handler {
                    self.number_handler(body, *handler);
                }
                self.number(body, *handled);
            }
            Expr::Missing
            | Expr::Unit
            | Expr::Bool(_)
            | Expr::Int(_)
            | Expr::String(_)
            | Expr::Def(_)
            | Expr::Operation(_)
            | Expr::Constructor(_)
            | Expr::Builtin(_)
            | Expr::Fail
            | Expr::Any(_) => {}
        }
    }
}
