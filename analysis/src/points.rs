//! The places in a body where a run can fail, and those that a run may or may not pass.
//!
//! The model checker and the interpreter both report which *marks* some run passes. A mark is named by an expression:
//!
//! | the expression | its mark says |
//! | --- | --- |
//! | The body of a [branch](branches), or of one of the [`answer_functions`] | It was entered. |
//! | An `assert` or `assume` | Its condition was started. |
//! | The condition of an `assert` or `assume` | It was true. |

use rustc_hash::FxHashSet;

use crate::coverage::is_exhaustive;
use crate::term::{BinaryOp, Body, ClauseKind, Expr, ExprId, Node, PatId, Statement};
use crate::{Db, Item, body};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub node: Node,
    pub kind: SiteKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SiteKind {
    Assert,
    Fail,
    Division,
    Match,
}

impl SiteKind {
    pub fn as_str(self) -> &'static str {
        match self {
            SiteKind::Assert => "assert",
            SiteKind::Fail => "fail",
            SiteKind::Division => "division",
            SiteKind::Match => "match",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    pub node: Node,
    pub kind: BranchKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BranchKind {
    Then,
    Else,
    Arm,
    Clause,
}

/// Leaves out what plainly cannot fail: a division by a constant other than zero, and patterns that cover their type.
#[salsa::tracked(returns(deref))]
pub fn sites(db: &dyn Db, item: Item) -> Vec<Site> {
    let body = body(db, item);
    let mut sites = Vec::new();
    let mut binders: Vec<PatId> = Vec::new();
    for (id, expr) in body.exprs.iter() {
        let mut add = |kind| sites.push(Site { node: Node::Expr(id), kind });
        match expr {
            Expr::Assert(_) => add(SiteKind::Assert),
            Expr::Fail => add(SiteKind::Fail),
            Expr::Binary { op: BinaryOp::Divide | BinaryOp::Remainder, right, .. } if !matches!(body.exprs[*right], Expr::Int(divisor) if divisor != 0) =>
            {
                add(SiteKind::Division);
            }
            Expr::Match { arms, .. }
                if !is_exhaustive(db, body, arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| arm.pat)) =>
            {
                add(SiteKind::Match)
            }
            Expr::Lambda { params, .. } => binders.extend(params),
            Expr::Block { statements, .. } => {
                binders.extend(statements.iter().filter_map(|statement| match statement {
                    Statement::Let { pat, .. } => Some(pat),
                    Statement::LetRec(_) | Statement::Drop(_) => None,
                }))
            }
            _ => {}
        }
    }
    for clause in body.clauses.values() {
        binders.push(clause.param);
        if let ClauseKind::Operation { continuation, .. } = clause.kind {
            binders.push(continuation);
        }
    }
    binders.extend(body.handlers.values().flat_map(|handler| &handler.params));
    binders.retain(|&pat| !is_exhaustive(db, body, [pat]));
    sites.extend(binders.into_iter().map(|pat| Site { node: Node::Pat(pat), kind: SiteKind::Match }));
    sites
}

#[salsa::tracked(returns(deref))]
pub fn branches(db: &dyn Db, item: Item) -> Vec<Branch> {
    let body = body(db, item);
    let branch = |expr, kind| Branch { node: Node::Expr(expr), kind };
    let mut branches = Vec::new();
    for expr in body.exprs.values() {
        match expr {
            Expr::If { then, otherwise, .. } => {
                branches.push(branch(*then, BranchKind::Then));
                branches.extend(otherwise.map(|otherwise| branch(otherwise, BranchKind::Else)));
            }
            Expr::Match { arms, .. } => branches.extend(arms.iter().map(|arm| branch(arm.body, BranchKind::Arm))),
            _ => {}
        }
    }
    branches.extend(body.clauses.values().map(|clause| branch(clause.body, BranchKind::Clause)));
    branches
}

/// The bodies of the functions that clauses answer with, as in `get _ k = fun s -> …`.
pub fn answer_functions(body: &Body) -> FxHashSet<ExprId> {
    let mut answers: Vec<ExprId> = body.clauses.values().map(|clause| clause.body).collect();
    let mut functions = FxHashSet::default();
    while let Some(answer) = answers.pop() {
        match &body.exprs[answer] {
            Expr::Lambda { body, .. } => _ = functions.insert(*body),
            Expr::Block { tail: last, .. } | Expr::Annotated { expr: last, .. } => answers.push(*last),
            Expr::If { then, otherwise, .. } => answers.extend([*then].into_iter().chain(*otherwise)),
            Expr::Match { arms, .. } => answers.extend(arms.iter().map(|arm| arm.body)),
            _ => {}
        }
    }
    functions
}
