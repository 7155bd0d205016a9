//! The order in which the parts of an item run.

use ansa_analysis::answer_functions;
use ansa_analysis::term::{Arm, Body, Expr, ExprId, HandlerId, HandlerRef, LocalId, Node, Pat, Root, Statement};
use rustc_hash::{FxHashMap, FxHashSet};

/// When an expression runs one of its parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    /// After the parts before it.
    Always,
    /// As a branch, an arm or a clause.
    IfTaken,
    /// As a guard, or the right side of `&&` or `||`.
    IfNeeded,
    /// As a parameter or the body of a function.
    IfCalled,
}

pub(super) struct Outline<'db> {
    pub body: &'db Body,
    /// The parts of each expression, in the order in which they run.
    pub parts: FxHashMap<ExprId, Vec<(Node, When)>>,
    /// The expression that each is a part of, and its index there.
    pub parents: FxHashMap<ExprId, (ExprId, usize)>,
    pub uses: FxHashMap<LocalId, Vec<ExprId>>,
    /// The lambda that each local function is bound to.
    pub functions: FxHashMap<LocalId, ExprId>,
    pub answer_functions: FxHashSet<ExprId>,
}

impl<'db> Outline<'db> {
    pub fn new(body: &'db Body) -> Self {
        let (parts, parents, uses, functions) = Default::default();
        let mut outline = Outline { body, parts, parents, uses, functions, answer_functions: answer_functions(body) };
        for (id, expr) in body.exprs.iter() {
            let parts = parts_of(body, expr);
            for (index, &(part, _)) in parts.iter().enumerate() {
                if let Node::Expr(part) = part {
                    outline.parents.insert(part, (id, index));
                }
            }
            outline.parts.insert(id, parts);
            match expr {
                Expr::Local(local) => outline.uses.entry(*local).or_default().push(id),
                Expr::Block { statements, .. } => statements.iter().for_each(|it| outline.add_functions(it)),
                _ => {}
            }
        }
        outline
    }

    fn add_functions(&mut self, statement: &Statement) {
        let bindings = match statement {
            Statement::Let { pat, value } => &[(*pat, *value)][..],
            Statement::LetRec(bindings) => bindings,
            Statement::Drop(_) => &[],
        };
        for &(pat, value) in bindings {
            if let (Pat::Bind(local), Expr::Lambda { .. }) = (&self.body.pats[pat], &self.body.exprs[value]) {
                self.functions.insert(*local, value);
            }
        }
    }

    /// `expr`, then each expression around it.
    pub fn ancestors(&self, expr: ExprId) -> impl Iterator<Item = ExprId> {
        std::iter::successors(Some(expr), |inner| Some(self.parents.get(inner)?.0))
    }

    /// How many arguments `callee` is applied to.
    pub fn arguments_of(&self, callee: ExprId) -> usize {
        match self.parents.get(&callee).map(|&(parent, index)| (&self.body.exprs[parent], index)) {
            Some((Expr::Apply { args, .. }, 0)) => args.len(),
            _ => 0,
        }
    }

    pub fn when(&self, expr: ExprId) -> When {
        // Only the clauses of a named handler are neither a part nor the root.
        let on_its_own = if self.body.root == Root::Expr(expr) { When::Always } else { When::IfTaken };
        self.parents.get(&expr).map_or(on_its_own, |&(parent, index)| self.parts[&parent][index].1)
    }
}

fn parts_of(body: &Body, expr: &Expr) -> Vec<(Node, When)> {
    let always = |part: &ExprId| (Node::Expr(*part), When::Always);
    let if_taken = |part: &ExprId| (Node::Expr(*part), When::IfTaken);
    match expr {
        Expr::Tuple(parts) | Expr::List(parts) => parts.iter().map(always).collect(),
        Expr::Record { base, fields, .. } => {
            base.iter().chain(fields.iter().map(|field| &field.1)).map(always).collect()
        }
        Expr::Apply { callee, args } => [callee].into_iter().chain(args).map(always).collect(),
        Expr::Lambda { params, body } => {
            let params = params.iter().map(|&param| Node::Pat(param));
            params.chain([Node::Expr(*body)]).map(|part| (part, When::IfCalled)).collect()
        }
        Expr::Block { statements, tail } => {
            let mut parts = Vec::new();
            for statement in statements {
                match statement {
                    Statement::Let { pat, value } => parts.extend([always(value), (Node::Pat(*pat), When::Always)]),
                    Statement::LetRec(bindings) => parts.extend(bindings.iter().map(|(_, value)| always(value))),
                    Statement::Drop(value) => parts.push(always(value)),
                }
            }
            parts.push(always(tail));
            parts
        }
        Expr::If { condition, then, otherwise } => {
            [always(condition), if_taken(then)].into_iter().chain(otherwise.iter().map(if_taken)).collect()
        }
        Expr::Match { scrutinee, arms } => {
            let guard = |arm: &Arm| arm.guard.map(|guard| (Node::Expr(guard), When::IfNeeded));
            let arms = arms.iter().flat_map(|arm| guard(arm).into_iter().chain([if_taken(&arm.body)]));
            [always(scrutinee)].into_iter().chain(arms).collect()
        }
        Expr::Binary { left, right, .. } => vec![always(left), always(right)],
        Expr::And(left, right) | Expr::Or(left, right) => vec![always(left), (Node::Expr(*right), When::IfNeeded)],
        Expr::Negate(part)
        | Expr::Field { record: part, .. }
        | Expr::Assert(part)
        | Expr::Assume(part)
        | Expr::Annotated { expr: part, .. } => {
            vec![always(part)]
        }
        Expr::With { handler, args, body: handled } => {
            let clauses =
                if let HandlerRef::Inline(handler) = handler { clause_bodies(body, *handler) } else { vec![] };
            args.iter().map(always).chain(clauses.iter().map(if_taken)).chain([always(handled)]).collect()
        }
        Expr::Missing
        | Expr::Unit
        | Expr::Bool(_)
        | Expr::Int(_)
        | Expr::String(_)
        | Expr::Local(_)
        | Expr::Def(_)
        | Expr::Operation(_)
        | Expr::Constructor(_)
        | Expr::Builtin(_)
        | Expr::Fail
        | Expr::Any(_) => Vec::new(),
    }
}

fn clause_bodies(body: &Body, handler: HandlerId) -> Vec<ExprId> {
    body.handlers[handler].clauses.iter().map(|&clause| body.clauses[clause].body).collect()
}
