//! Why the runs of one entry point never get to a place.
//!
//! We walk back from the place, to the last mark that some run passes, and collect what could hold a run up on the
//! way. It is blamed if no run can get past it, or if nothing else could be the reason.

use std::rc::Rc;

use ansa_analysis::term::{Builtin, ClauseId, ClauseKind, Expr, ExprId, HandlerRef, Node, Pat, Point, Root};
use ansa_analysis::{Db, Item, body, interp};
use ansa_host::recurse;
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::{Outline, When};
use super::point;
use crate::verify::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Assume(Point),
    EmptyRange(Point),
    /// A site at which the runs fail first.
    Failure(Point),
    NeverResumed {
        operation: Item,
        call: Point,
        clause: Point,
    },
    /// A clause answers with this function. `call` performs the operation whose continuation waits in it.
    NeverApplied {
        function: Point,
        call: Option<Point>,
    },
    NeverReturns(Point),
    NeverCalled(Point),
    NeverTaken(Point),
    ClauseNeverRuns(Point),
}

/// What could keep the runs from getting through a piece of code.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Obstacle {
    None,
    /// If the runs do not get through, this is why.
    Sole(Cause),
    Several,
    /// No run gets through.
    Certain(Cause),
}

impl Obstacle {
    /// Of this code, followed by `later`.
    fn then(self, later: Obstacle) -> Obstacle {
        match (self, later) {
            (Obstacle::Certain(_), _) | (_, Obstacle::None) => self,
            (_, Obstacle::Certain(_)) | (Obstacle::None, _) => later,
            _ if self == later => self,
            _ => Obstacle::Several,
        }
    }

    /// Of this code, where some runs may skip it.
    fn optional(self) -> Obstacle {
        if let Obstacle::Certain(cause) = self { Obstacle::Sole(cause) } else { self }
    }

    fn cause(self) -> Option<Cause> {
        if let Obstacle::Sole(cause) | Obstacle::Certain(cause) = self { Some(cause) } else { None }
    }

    /// Of code at `at` that runs this code in its own way, such as under a handler. What ends a whole run still counts.
    fn within(self, at: Point) -> Obstacle {
        match self.cause() {
            Some(cause @ (Cause::Assume(_) | Cause::EmptyRange(_) | Cause::Failure(_))) => Obstacle::Sole(cause),
            _ => Obstacle::Sole(Cause::NeverReturns(at)),
        }
    }
}

pub(super) struct Explainer<'a> {
    db: &'a dyn Db,
    entry: Item,
    passed: &'a FxHashSet<Point>,
    failing: FxHashSet<Point>,
    mentions: FxHashMap<Item, Vec<Point>>,
    /// The clauses that run, for each operation.
    clauses: FxHashMap<Item, Vec<(Item, ClauseId)>>,
    outlines: FxHashMap<Item, Rc<Outline<'a>>>,
    obstacles: FxHashMap<Point, Obstacle>,
    /// Of the functions whose callers have been looked at. It is `None` while that goes on.
    before_calls: FxHashMap<Point, Option<Obstacle>>,
}

impl<'a> Explainer<'a> {
    pub fn new(db: &'a dyn Db, entry: Item, outcome: &'a Outcome) -> Self {
        let (mut mentions, mut clauses) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
        for item in interp::program(db, entry).items() {
            let body = body(db, item);
            for (id, expr) in body.exprs.iter() {
                if let Expr::Def(mentioned) = expr {
                    mentions.entry(*mentioned).or_default().push(point(item, id));
                }
            }
            for (id, clause) in body.clauses.iter() {
                if let ClauseKind::Operation { operation: Some(operation), .. } = clause.kind
                    && outcome.branches.contains(&point(item, clause.body))
                {
                    clauses.entry(operation).or_default().push((item, id));
                }
            }
        }
        let failing = outcome.failures.iter().map(|failure| failure.site).collect();
        let (passed, (outlines, obstacles, before_calls)) = (&outcome.branches, Default::default());
        Explainer { db, entry, passed, failing, mentions, clauses, outlines, obstacles, before_calls }
    }

    /// No run may start the expression at `at`.
    pub fn why_unreached(&mut self, at: Point) -> Option<Cause> {
        self.before(at).cause()
    }

    /// Some run must start the expression at `at`, and none may finish it.
    pub fn why_unfinished(&mut self, at: Point) -> Option<Cause> {
        self.obstacle(at).cause()
    }

    fn outline(&mut self, item: Item) -> Rc<Outline<'a>> {
        self.outlines.entry(item).or_insert_with(|| Rc::new(Outline::new(body(self.db, item)))).clone()
    }

    /// Between the last place that some run is known to pass and the start of `at`.
    fn before(&mut self, at: Point) -> Obstacle {
        let Node::Expr(start) = at.node else { return Obstacle::Several };
        let (item, outline) = (at.item, self.outline(at.item));
        let mut found = Obstacle::None;
        for expr in outline.ancestors(start) {
            let (here, when) = (point(item, expr), outline.when(expr));
            let parent = outline.parents.get(&expr);
            let is_marked = when == When::IfTaken || outline.answer_functions.contains(&expr);
            if is_marked && self.passed.contains(&here) {
                return found;
            }
            found = match (when, parent) {
                (When::IfTaken, _) => self.before_unentered(&outline, item, expr),
                (When::IfNeeded, _) => Obstacle::Sole(Cause::NeverTaken(here)).then(found),
                (When::IfCalled, Some(&(lambda, _))) if is_marked => {
                    Obstacle::Certain(Cause::NeverApplied { function: point(item, lambda), call: None })
                }
                _ => found,
            };
            let earlier = parent.map_or(&[][..], |&(parent, index)| &outline.parts[&parent][..index]);
            for &(node, _) in earlier.iter().rev().filter(|part| matches!(part.1, When::Always | When::IfCalled)) {
                if self.has_held(&outline, Point { item, node }) {
                    return found;
                }
                found = self.obstacle(Point { item, node }).then(found);
            }
            let function = match (when, parent) {
                (When::IfCalled, Some(&(lambda, _))) if !is_marked => lambda,
                (When::Always, None) if item != self.entry => expr,
                _ => continue,
            };
            return self.before_calls(&outline, item, function).then(found);
        }
        found
    }

    /// No run enters `expr`, which is a branch, an arm or the body of a clause.
    fn before_unentered(&mut self, outline: &Outline, item: Item, expr: ExprId) -> Obstacle {
        let Some(clause) = outline.body.clauses.values().find(|clause| clause.body == expr) else {
            return Obstacle::Certain(Cause::NeverTaken(point(item, expr)));
        };
        // A `return` clause waits for the end of the handled code.
        if let (ClauseKind::Return, Some(&(parent, _))) = (&clause.kind, outline.parents.get(&expr))
            && let Expr::With { body, .. } = outline.body.exprs[parent]
            && let certain @ Obstacle::Certain(_) = self.obstacle(point(item, body))
        {
            return certain;
        }
        Obstacle::Certain(Cause::ClauseNeverRuns(point(item, expr)))
    }

    /// Where `function` is named, if it is a local function or the whole of a definition.
    fn mentions_of(&self, outline: &Outline, item: Item, function: ExprId) -> Option<Vec<Point>> {
        match outline.functions.iter().find(|(_, lambda)| **lambda == function) {
            Some((local, _)) => {
                Some(outline.uses.get(local).into_iter().flatten().map(|&at| point(item, at)).collect())
            }
            None if outline.body.root == Root::Expr(function) => {
                Some(self.mentions.get(&item).cloned().unwrap_or_default())
            }
            None => None,
        }
    }

    fn has_held(&self, outline: &Outline, at: Point) -> bool {
        matches!(at.node, Node::Expr(expr)
            if matches!(outline.body.exprs[expr], Expr::Assert(condition) | Expr::Assume(condition)
                if self.passed.contains(&point(at.item, condition))))
    }

    /// Before the start of `function`, which is a lambda or the whole of a definition.
    fn before_calls(&mut self, outline: &Outline, item: Item, function: ExprId) -> Obstacle {
        let key = point(item, function);
        let is_definition = outline.body.root == Root::Expr(function) && item != self.entry;
        let uncalled = Cause::NeverCalled(if is_definition { Point { item, node: Node::Name } } else { key });
        if let Some(known) = self.before_calls.get(&key) {
            // A function that only calls itself is not called.
            return known.unwrap_or(Obstacle::Certain(uncalled));
        }
        self.before_calls.insert(key, None);
        let mentions = self.mentions_of(outline, item, function).unwrap_or_else(|| vec![key]);
        let obstacles: Vec<Obstacle> = mentions.into_iter().map(|at| recurse(|| self.before(at))).collect();
        let is_certain = obstacles.iter().all(|obstacle| matches!(obstacle, Obstacle::Certain(_)));
        let deeper = obstacles.into_iter().find(|&obstacle| obstacle != Obstacle::Certain(uncalled));
        let found = deeper.filter(|_| is_certain).unwrap_or(Obstacle::Sole(uncalled));
        self.before_calls.insert(key, Some(found));
        found
    }

    /// Between the start of `at` and its end.
    fn obstacle(&mut self, at: Point) -> Obstacle {
        if let Some(&known) = self.obstacles.get(&at) {
            return known;
        }
        // Meeting it again means recursion.
        self.obstacles.insert(at, Obstacle::Several);
        let mut found =
            if let Node::Expr(expr) = at.node { recurse(|| self.in_expr(at.item, expr)) } else { Obstacle::None };
        if self.failing.contains(&at) {
            found = found.then(Obstacle::Sole(Cause::Failure(at)));
        }
        self.obstacles.insert(at, found);
        found
    }

    fn in_expr(&mut self, item: Item, expr: ExprId) -> Obstacle {
        let (at, outline) = (point(item, expr), self.outline(item));
        let operands = self.in_parts(&outline, at, When::Always);
        let own = match &outline.body.exprs[expr] {
            Expr::Assert(_) | Expr::Assume(_) if !self.passed.contains(&at) => Obstacle::Several,
            Expr::Assume(_) if self.has_held(&outline, at) => Obstacle::Sole(Cause::Assume(at)),
            Expr::Assume(_) => Obstacle::Certain(Cause::Assume(at)),
            Expr::Assert(_) | Expr::Fail if self.failing.contains(&at) && !self.has_held(&outline, at) => {
                Obstacle::Certain(Cause::Failure(at))
            }
            Expr::And(..) | Expr::Or(..) => self.in_parts(&outline, at, When::IfNeeded).optional(),
            Expr::If { otherwise: None, .. } => self.in_branches(&outline, at).optional(),
            Expr::If { .. } | Expr::Match { .. } => {
                self.in_parts(&outline, at, When::IfNeeded).optional().then(self.in_branches(&outline, at))
            }
            Expr::With { .. } => return operands.within(at),
            Expr::Def(definition) => match body(self.db, *definition).root {
                Root::Expr(root) => seen_from(at, self.obstacle(point(*definition, root))),
                _ => Obstacle::Several,
            },
            Expr::Apply { callee, args } => self.in_call(&outline, at, outline.body.bare(*callee), args),
            _ => Obstacle::None,
        };
        operands.then(own)
    }

    fn in_parts(&mut self, outline: &Outline, at: Point, when: When) -> Obstacle {
        let parts = parts(outline, at, when);
        parts.into_iter().fold(Obstacle::None, |found, part| found.then(self.obstacle(part)))
    }

    fn in_branches(&mut self, outline: &Outline, at: Point) -> Obstacle {
        let mut taken = parts(outline, at, When::IfTaken);
        taken.retain(|branch| self.passed.contains(branch));
        let obstacles: Vec<Obstacle> = taken.into_iter().map(|branch| self.obstacle(branch)).collect();
        match obstacles[..] {
            [only] => only,
            _ => obstacles.into_iter().fold(Obstacle::None, |found, obstacle| found.then(obstacle.optional())),
        }
    }

    /// Of the call itself, after its operands.
    fn in_call(&mut self, outline: &Outline, at: Point, callee: ExprId, args: &[ExprId]) -> Obstacle {
        let exprs = &outline.body.exprs;
        let lambda = match exprs[callee] {
            Expr::Operation(operation) => return self.in_operation(at, operation),
            Expr::Builtin(Builtin::AnyInt) => {
                let is_filled = matches!(args, &[low, high]
                    if matches!((&exprs[low], &exprs[high]), (Expr::Int(low), Expr::Int(high)) if low <= high));
                return if is_filled { Obstacle::None } else { Obstacle::Sole(Cause::EmptyRange(at)) };
            }
            Expr::Builtin(_) | Expr::Constructor(_) => return Obstacle::None,
            Expr::Def(item) if let Root::Expr(root) = body(self.db, item).root => Some((item, root)),
            Expr::Local(local) => outline.functions.get(&local).map(|&lambda| (at.item, lambda)),
            _ => None,
        };
        let mut found = Obstacle::Several;
        if let Some((item, lambda)) = lambda
            && let Expr::Lambda { params, .. } = &body(self.db, item).exprs[lambda]
        {
            if args.len() < params.len() {
                return Obstacle::None;
            }
            let inside = self.in_function(item, lambda);
            found = if args.len() == params.len() { inside } else { inside.then(Obstacle::Several) };
        }
        let found = seen_from(at, found);
        if found != Obstacle::Sole(Cause::NeverReturns(at)) {
            return found;
        }
        // As in `with_state 0 (fun _ -> assume false)`.
        let lambdas = args.iter().filter(|&&arg| matches!(exprs[arg], Expr::Lambda { .. }));
        let mut passed = lambdas.map(|&lambda| self.in_function(at.item, lambda));
        passed.find(|obstacle| matches!(obstacle, Obstacle::Certain(_))).map_or(found, |certain| certain.within(at))
    }

    fn in_function(&mut self, item: Item, lambda: ExprId) -> Obstacle {
        let outline = self.outline(item);
        self.in_parts(&outline, point(item, lambda), When::IfCalled)
    }

    fn in_operation(&mut self, call: Point, operation: Item) -> Obstacle {
        let mut clauses = self.clauses.get(&operation).cloned().unwrap_or_default();
        if let Some(takers) = self.takers(call, operation, &mut FxHashSet::default()) {
            clauses.retain(|ran| takers.contains(ran));
        }
        // Where several clauses may take it, the wrong one could be blamed.
        let cause = if let [only] = clauses[..] { self.why_not_resumed(only, operation, call) } else { None };
        cause.map_or(Obstacle::Sole(Cause::NeverReturns(call)), Obstacle::Certain)
    }

    /// The clauses that can take `operation` at `at`: that of the handler around it, or else those around the calls of
    /// its function. `None` if the function is passed on as a value.
    fn takers(&mut self, at: Point, operation: Item, seen: &mut FxHashSet<Point>) -> Option<Vec<(Item, ClauseId)>> {
        let (Node::Expr(start), outline) = (at.node, self.outline(at.item)) else { return None };
        for inner in outline.ancestors(start) {
            let (function, arity) = match outline.parents.get(&inner).map(|it| (it.0, &outline.body.exprs[it.0])) {
                Some((_, &Expr::With { handler, body, .. })) if body == inner => {
                    let Some(clause) = self.clause_for(at.item, handler, operation) else { continue };
                    return Some(vec![clause]);
                }
                Some((lambda, Expr::Lambda { params, .. })) => (lambda, params.len()),
                Some(_) => continue,
                None => (inner, 0),
            };
            let mut takers = Vec::new();
            if seen.insert(point(at.item, function)) {
                for mention in self.mentions_of(&outline, at.item, function)? {
                    let Node::Expr(name) = mention.node else { return None };
                    if self.outline(mention.item).arguments_of(name) < arity {
                        return None;
                    }
                    takers.extend(recurse(|| self.takers(mention, operation, seen))?);
                }
            }
            return Some(takers);
        }
        None
    }

    fn clause_for(&self, item: Item, handler: HandlerRef, operation: Item) -> Option<(Item, ClauseId)> {
        let (item, handler) = match handler {
            HandlerRef::Inline(handler) => (item, handler),
            HandlerRef::Named(item) if let Root::Handler(handler) = body(self.db, item).root => (item, handler),
            _ => return None,
        };
        let body = body(self.db, item);
        let takes = |&clause: &ClauseId| matches!(body.clauses[clause].kind, ClauseKind::Operation { operation: Some(taken), .. } if taken == operation);
        body.handlers[handler].clauses.iter().copied().find(takes).map(|clause| (item, clause))
    }

    /// `None` if some mention of the clause's continuation may run.
    fn why_not_resumed(&mut self, (item, id): (Item, ClauseId), operation: Item, call: Point) -> Option<Cause> {
        let outline = self.outline(item);
        let ClauseKind::Operation { continuation, .. } = outline.body.clauses[id].kind else { return None };
        let uses = match outline.body.pats[continuation] {
            Pat::Bind(local) => outline.uses.get(&local).map_or(&[][..], Vec::as_slice),
            Pat::Wildcard => &[],
            _ => return None,
        };
        let mut cause = Cause::NeverResumed { operation, call, clause: Point { item, node: Node::Clause(id) } };
        for &mention in uses {
            let is_marked =
                |expr: &ExprId| outline.when(*expr) == When::IfTaken || outline.answer_functions.contains(expr);
            let unentered = outline.ancestors(mention).filter(is_marked);
            match unentered.filter(|&expr| !self.passed.contains(&point(item, expr))).last() {
                Some(outermost) if outline.when(outermost) == When::IfCalled => {
                    let function = point(item, outline.parents[&outermost].0);
                    cause = Cause::NeverApplied { function, call: Some(call) };
                }
                Some(_) => {}
                // The clause sets out to resume, but may be held up on the way.
                None => match self.before(point(item, mention)) {
                    Obstacle::Certain(earlier) => cause = earlier,
                    _ => return None,
                },
            }
        }
        Some(cause)
    }
}

fn parts(outline: &Outline, at: Point, wanted: When) -> Vec<Point> {
    let Node::Expr(expr) = at.node else { return Vec::new() };
    let parts = outline.parts[&expr].iter().filter(|(_, when)| *when == wanted);
    parts.map(|&(node, _)| Point { item: at.item, node }).collect()
}

/// A function's obstacle, as that of its call at `at`.
fn seen_from(at: Point, obstacle: Obstacle) -> Obstacle {
    match obstacle {
        Obstacle::Several | Obstacle::Sole(Cause::NeverReturns(_)) => Obstacle::Sole(Cause::NeverReturns(at)),
        other => other,
    }
}
