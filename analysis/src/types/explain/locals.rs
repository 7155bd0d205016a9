//! Mistakes that show in how a function value is used.

use super::Explainer;
use crate::term::{Expr, LocalId, Node, Point, Statement};
use crate::types::bounds::Bounds;
use crate::types::display::infer_for_display;
use crate::types::graph::{Graph, Shape, Ty};
use crate::types::typing::{Frame, Typing};
use crate::{Code, Db, Item, Problem, body, group};

/// The callees that are searched for a parameter to blame.
const MAX_CALLEES: usize = 16;

/// A local function and the places that mention it.
struct Shared {
    item: Item,
    local: LocalId,
    mentions: Vec<Point>,
}

impl Explainer<'_> {
    /// Says of the local function that may perform `operation` in two places what it `does`. If there is none to
    /// name, the problem stands `at` the clash, with its `ends`.
    pub(super) fn blame_function(
        &self,
        operation: Option<Item>,
        does: &str,
        at: Point,
        ends: Vec<(Point, String)>,
    ) -> Problem {
        let performs = |effect| {
            self.graph.operations(effect).iter().any(|entry| operation.is_none_or(|it| it == entry.operation.item))
        };
        let own = self.typing.frames.iter().find_map(|frame| find_shared(self.db, self.graph, frame, performs));
        let Some(Shared { item, local, mentions }) = own.or_else(|| self.shared_parameter()) else {
            let mut problem = Problem::new(Code::OutsideAtm, self.anchor([at]), format!("one function {does}"));
            problem.related = ends;
            return problem;
        };
        let message = format!("`{}` {does}", body(self.db, item).locals[local].name);
        let binder = Point { item, node: Node::Pat(body(self.db, item).locals[local].binder) };
        let mut problem = Problem::new(Code::OutsideAtm, self.anchor([binder, at]), message);
        let text = "this has one answer type for all its uses".to_owned();
        if problem.at == binder {
            problem.label = Some(text);
        } else {
            problem.related.push((binder, text));
        }
        problem.related.extend(mentions.into_iter().take(4).map(|at| (at, "it is used here".to_owned())));
        problem
    }

    /// A parameter of a callee that runs under two handlers.
    fn shared_parameter(&self) -> Option<Shared> {
        let callees = self.members.iter().flat_map(|&member| &body(self.db, member).mentions);
        callees.filter(|callee| !self.members.contains(callee)).take(MAX_CALLEES).find_map(|&callee| {
            let typing = &infer_for_display(self.db, group(self.db, callee)[0]).typing;
            let solver = &typing.solver;
            let has_two_handlers = |effect: Ty| match solver.graph.shape(effect) {
                Shape::OpenEffect => solver.bounds(solver.graph.find(effect)).1 == Bounds::Many,
                _ => false,
            };
            find_shared(
                self.db,
                &solver.graph,
                typing.frames.iter().find(|frame| frame.item == callee)?,
                has_two_handlers,
            )
        })
    }
}

/// The first local function that is mentioned twice and has a wanted effect, after any number of arguments.
fn find_shared(db: &dyn Db, graph: &Graph, frame: &Frame, is_wanted: impl Fn(Ty) -> bool) -> Option<Shared> {
    let (item, body) = (frame.item, body(db, frame.item));
    let mut mentions = vec![Vec::new(); body.locals.len()];
    for (id, expr) in body.exprs.iter() {
        if let Expr::Local(local) = expr {
            mentions[local.into_raw().into_u32() as usize].push(Point { item, node: Node::Expr(id) });
        }
    }
    body.locals.iter().zip(mentions).find_map(|((local, declared), mentions)| {
        let as_function = |ty: Ty| (graph.shape(ty) == Shape::Function).then(|| graph.comp_at(ty, 1));
        let results =
            std::iter::successors(as_function(frame.pat(declared.binder)), |result| as_function(result.value));
        (mentions.len() > 1
            && !frame.copied.contains(&declared.binder)
            && results.take(16).any(|result| is_wanted(result.effect)))
        .then_some(Shared { item, local, mentions })
    })
}

/// Warnings for a function that is named before a `;`, and so never called.
pub(in crate::types) fn uncalled(db: &dyn Db, typing: &Typing) -> Vec<Problem> {
    let mut problems = Vec::new();
    for frame in &typing.frames[..typing.roots.len()] {
        let exprs = &body(db, frame.item).exprs;
        let blocks = exprs
            .values()
            .filter_map(|expr| if let Expr::Block { statements, .. } = expr { Some(statements) } else { None });
        for statement in blocks.flatten() {
            let Statement::Drop(dropped) = *statement else { continue };
            let callee = if let Expr::Apply { callee, .. } = exprs[dropped] { callee } else { dropped };
            let (Expr::Def(item) | Expr::Operation(item)) = exprs[callee] else { continue };
            let (graph, ty) = (&typing.solver.graph, frame.expr(dropped));
            // Here the general system types only code with no effects.
            let is_pure = matches!(graph.shape(ty.effect), Shape::Pure | Shape::GeneralRow);
            if graph.shape(ty.value) == Shape::Function && is_pure {
                let message =
                    format!("`{}` lacks an argument here, so this is a function that is never called", item.name(db));
                let mut problem =
                    Problem::new(Code::Unused, Point { item: frame.item, node: Node::Expr(dropped) }, message);
                problem.hint =
                    Some("Add the argument. To drop a function on purpose, write `let _ = … in`.".to_owned());
                problems.push(problem);
            }
        }
    }
    problems
}
