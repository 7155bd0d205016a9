//! The typing rules of expressions, as constraints. The same rules serve both systems.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::graph::{Comp, Shape, Ty};
use super::origin::{Origin, OriginId, Role};
use super::solve::{Limits, Solver, System};
use super::typing::{Frame, Request, Typing};
use crate::builtins::BuiltinType;
use crate::term::{BinaryOp, Body, Expr, ExprId, Node, Point, Root, Statement};
use crate::{Db, Item, ItemKind, body, deep, is_recursive};

pub(super) struct Generator<'a> {
    pub db: &'a dyn Db,
    pub request: Request<'a>,
    pub typing: Typing,
    pub frame: usize,
    pub body: &'a Body,
    /// The copies of local functions so far.
    pub copies: usize,
    /// The types of the members, inside their own group.
    declared: FxHashMap<Item, Comp>,
}

type Steps = SmallVec<[Ty; 8]>;

impl<'a> Generator<'a> {
    pub fn run(db: &'a dyn Db, request: Request<'a>, limits: Limits) -> Typing {
        let leader = request.members[0];
        let first = Origin { at: Point { item: leader, node: Node::Name }, role: Role::Value };
        let typing = Typing {
            solver: Solver::new(request.system, limits, first),
            frames: Vec::new(),
            roots: Vec::new(),
            entry: None,
            clauses: Vec::new(),
            untyped: Vec::new(),
            is_solved: false,
        };
        let declared = FxHashMap::default();
        let mut generator = Generator { db, request, typing, frame: 0, body: body(db, leader), copies: 0, declared };
        generator.members();
        let mut typing = generator.typing;
        typing.solver.share_the_rest();
        typing.is_solved = typing.solver.is_solved(typing.entry);
        typing
    }

    fn members(&mut self) {
        let Request { members, given, .. } = self.request;
        if let Root::Handler(handler) = self.body.root
            && members.len() == 1
        {
            self.enter(members[0]);
            let root = self.lone_handler(handler);
            return self.typing.roots.push(root);
        }
        let is_declared = given.is_some() || is_recursive(self.db, members[0]);
        let mut definitions = Vec::new();
        // A handler among the members is typed where the others name it.
        for &item in members {
            let Root::Expr(expr) = body(self.db, item).root else { continue };
            self.enter(item);
            let declared = is_declared.then(|| self.declare(Node::Name, expr));
            self.declared.extend(declared.map(|declared| (item, declared)));
            definitions.push((item, expr, declared));
        }
        if let Some((item, ground)) = given {
            let (origin, declared) = (OriginId(0), self.declared[&item]);
            let ground = ground.instantiate(self.solver(), origin);
            self.solver().require_equal(declared.value, ground.value, origin);
            // The general system is given a type only for code with no effects.
            if self.request.system == System::Atm {
                self.solver().require_equal(declared.effect, ground.effect, origin);
            }
        }
        for (frame, (item, expr, declared)) in definitions.into_iter().enumerate() {
            (self.frame, self.body) = (frame, body(self.db, item));
            let root = match declared {
                Some(declared) => self.define(expr, declared),
                None => self.expr(expr),
            };
            self.typing.roots.push(root);
            if item.is_entry(self.db) && given.is_none() {
                self.typing.entry = Some(root.effect);
            }
        }
    }

    /// Starts a new copy of the body of `item`.
    pub fn enter(&mut self, item: Item) {
        (self.frame, self.body) = (self.typing.frames.len(), body(self.db, item));
        self.typing.frames.push(Frame::new(item, self.body));
    }

    pub fn solver(&mut self) -> &mut Solver {
        &mut self.typing.solver
    }

    pub fn frame(&mut self) -> &mut Frame {
        &mut self.typing.frames[self.frame]
    }

    pub fn point(&self, node: Node) -> Point {
        Point { item: self.typing.frames[self.frame].item, node }
    }

    pub fn origin(&mut self, node: Node, role: Role) -> OriginId {
        let at = self.point(node);
        self.solver().add_origin(Origin { at, role })
    }

    /// An origin at the part of `expr` that gives its value.
    pub fn result_origin(&mut self, expr: ExprId, role: Role) -> OriginId {
        self.origin(Node::Expr(self.last_of(expr)), role)
    }

    fn last_of(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Block { tail, .. } = self.body.exprs[expr] {
            expr = tail;
        }
        expr
    }

    pub fn leaf(&mut self, shape: Shape, origin: OriginId) -> Ty {
        self.solver().graph.add(shape, &[], origin)
    }

    /// The type of a recursive definition, before its body is known. Taking an argument short of the last is pure.
    fn declare(&mut self, name: Node, expr: ExprId) -> Comp {
        let mut comp = self.solver().fresh_comp();
        if let Expr::Lambda { params, .. } = &self.body.exprs[expr] {
            let origin = self.origin(name, Role::Parameters(params.len() as u32));
            for _ in params {
                let param = self.solver().fresh_value();
                comp = Comp::pure(self.solver().function(param, comp, origin));
            }
        }
        comp
    }

    /// T-Rec
    fn define(&mut self, expr: ExprId, declared: Comp) -> Comp {
        let (mut result, mut inner) = (declared, expr);
        if let Expr::Lambda { params, body } = &self.body.exprs[expr] {
            self.record(expr, declared);
            for &param in params {
                let function = result.value;
                self.pattern(param, self.typing.solver.graph.parts(function)[0]);
                result = self.typing.solver.graph.comp_at(function, 1);
            }
            inner = *body;
        }
        let found = self.expr(inner);
        let origin = self.result_origin(inner, Role::Recursion);
        self.solver().require_comp(found, result, origin);
        declared
    }

    fn record(&mut self, expr: ExprId, comp: Comp) {
        let index = expr.into_raw().into_u32() as usize;
        if index % 256 == 255 {
            self.db.unwind_if_revision_cancelled();
        }
        self.frame().exprs[index] = comp;
    }

    pub fn expr(&mut self, expr: ExprId) -> Comp {
        let comp = deep(|| self.expr_kind(expr));
        self.record(expr, comp);
        comp
    }

    fn expr_kind(&mut self, id: ExprId) -> Comp {
        match &self.body.exprs[id] {
            Expr::Missing | Expr::Fail => {
                let origin = self.origin(Node::Expr(id), Role::Value);
                let effect = self.solver().effect_from(origin);
                Comp { value: self.solver().fresh_value(), effect }
            }
            Expr::Unit => self.yields(id, Shape::Unit, &[]),
            Expr::Bool(_) => self.yields(id, Shape::Bool, &[]),
            Expr::Int(_) => self.yields(id, Shape::Int, &[]),
            Expr::Local(local) if let Some(ty) = self.copy_local(id, *local) => Comp::pure(ty),
            Expr::Local(local) => {
                let binder = self.body.locals[*local].binder;
                match self.frame().pat(binder) {
                    // Its pattern was dropped after an error.
                    Ty::PURE => Comp::pure(self.solver().fresh_value()),
                    ty => Comp::pure(ty),
                }
            }
            Expr::Def(item) => self.definition(id, *item),
            Expr::Operation(item) => Comp::pure(self.operation(id, *item)),
            Expr::Constructor(constructor) => Comp::pure(self.constructor(id, *constructor)),
            Expr::Builtin(builtin) => {
                let origin = self.origin(Node::Expr(id), Role::Builtin(*builtin));
                let mut leaf = |ty| match ty {
                    BuiltinType::Bool => self.leaf(Shape::Bool, origin),
                    BuiltinType::Int => self.leaf(Shape::Int, origin),
                };
                let result = Comp::pure(leaf(builtin.result_type()));
                let params: Steps = builtin.parameter_types().map(leaf).collect();
                params.iter().rfold(result, |result, &param| Comp::pure(self.solver().function(param, result, origin)))
            }
            Expr::Any(domain) => Comp::pure(self.annotation(*domain).value),
            Expr::Tuple(parts) => {
                let (values, steps): (Steps, Steps) =
                    parts.iter().map(|&part| self.expr(part)).map(|comp| (comp.value, comp.effect)).unzip();
                let origin = self.origin(Node::Expr(id), Role::Value);
                let value = self.solver().graph.add(Shape::Tuple, &values, origin);
                Comp { value, effect: self.solver().sequence(&steps, origin) }
            }
            Expr::Apply { callee, args } => self.apply(id, *callee, args),
            Expr::Lambda { params, body } => {
                // T-Lam
                let origin = self.origin(Node::Expr(id), Role::Value);
                let types: Steps = params.iter().map(|_| self.solver().fresh_value()).collect();
                params.iter().zip(&types).for_each(|(&param, &ty)| self.pattern(param, ty));
                let result = self.expr(*body);
                types.iter().rfold(result, |result, &param| Comp::pure(self.solver().function(param, result, origin)))
            }
            Expr::Block { statements, tail } => self.block(id, statements, *tail),
            Expr::If { condition, then, otherwise } => self.conditional(id, *condition, *then, *otherwise),
            Expr::Match { scrutinee, arms } => {
                let scrutinee = self.expr(*scrutinee);
                arms.iter().for_each(|(pattern, _)| self.pattern(*pattern, scrutinee.value));
                self.branches(id, scrutinee.effect, arms.iter().map(|arm| arm.1))
            }
            Expr::Negate(operand) => {
                let effect = self.operand(*operand, Shape::Int, Role::Negation);
                self.yields(id, Shape::Int, &[effect])
            }
            Expr::Binary { op, left, right } => self.binary(id, *op, *left, *right),
            Expr::And(left, right) | Expr::Or(left, right) => {
                let left = self.operand(*left, Shape::Bool, Role::Logic);
                let right = self.operand(*right, Shape::Bool, Role::Logic);
                let origin = self.origin(Node::Expr(id), Role::Logic);
                let join = self.join(id, &[(right, origin), (Ty::PURE, origin)]);
                self.yields(id, Shape::Bool, &[left, join])
            }
            Expr::Assert(operand) | Expr::Assume(operand) => {
                let effect = self.operand(*operand, Shape::Bool, Role::Assertion);
                self.yields(id, Shape::Unit, &[effect])
            }
            Expr::Annotated { expr, annotation } => {
                let found = self.expr(*expr);
                let stated = self.annotation(*annotation);
                let origin = self.result_origin(*expr, Role::Annotation);
                self.solver().require_comp(found, stated, origin);
                stated
            }
            Expr::With { handler, body } => self.with(id, *handler, *body),
        }
    }

    /// An expression that runs `steps` and gives a value of a base type.
    fn yields(&mut self, id: ExprId, shape: Shape, steps: &[Ty]) -> Comp {
        let origin = self.origin(Node::Expr(id), Role::Value);
        Comp { value: self.leaf(shape, origin), effect: self.solver().sequence(steps, origin) }
    }

    /// Requires `expr` to be of a base type, and returns its effect.
    fn operand(&mut self, expr: ExprId, shape: Shape, role: Role) -> Ty {
        let found = self.expr(expr);
        if self.typing.solver.graph.shape(found.value) != shape {
            let origin = self.result_origin(expr, role);
            let expected = self.leaf(shape, origin);
            self.solver().require(found.value, expected, origin);
        }
        found.effect
    }

    fn definition(&mut self, id: ExprId, item: Item) -> Comp {
        if let Some(&declared) = self.declared.get(&item) {
            return declared;
        }
        let is_known = item.kind(self.db) == ItemKind::Def && !self.request.ignored.contains(&item);
        if !is_known || self.typing.solver.is_exhausted {
            return self.solver().fresh_comp();
        }
        let (scheme, is_typed) = super::check::scheme(self.db, item, self.request.system);
        if !is_typed {
            let at = self.point(Node::Expr(id));
            self.typing.untyped.push((item, at));
        }
        let Some(scheme) = scheme else { return self.solver().fresh_comp() };
        let origin = self.origin(Node::Expr(id), Role::Use(item));
        scheme.instantiate(self.solver(), origin)
    }

    /// The parts of `ty`, which the code at `node` needs to have this shape.
    pub fn take_apart(&mut self, ty: Ty, shape: Shape, arity: usize, node: Node, role: Role) -> Steps {
        let graph = &self.typing.solver.graph;
        if graph.shape(ty) == shape && graph.parts(ty).len() == arity {
            return graph.parts(ty).into();
        }
        let origin = self.origin(node, role);
        let solver = self.solver();
        let mut parts: Steps = (0..arity).map(|_| solver.fresh_value()).collect();
        if shape == Shape::Function {
            parts[2] = solver.effect_from(origin);
        }
        let wanted = solver.graph.add(shape, &parts, origin);
        solver.require_equal(ty, wanted, origin);
        parts
    }

    /// T-App
    fn apply(&mut self, id: ExprId, callee: ExprId, args: &[ExprId]) -> Comp {
        let Comp { mut value, effect } = self.expr(callee);
        let mut steps: Steps = smallvec![effect];
        for (index, &arg) in (0..).zip(args) {
            let found = self.expr(arg);
            let parts = self.take_apart(value, Shape::Function, 3, Node::Expr(callee), Role::Callee(index));
            let origin = self.origin(Node::Expr(arg), Role::Argument { callee, index });
            self.solver().require(found.value, parts[0], origin);
            steps.extend([found.effect, parts[2]]);
            value = parts[1];
        }
        Comp { value, effect: self.sequence(id, &steps) }
    }

    fn sequence(&mut self, id: ExprId, steps: &[Ty]) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Value);
        self.solver().sequence(steps, origin)
    }

    /// T-LetP and T-LetIp
    fn block(&mut self, id: ExprId, statements: &[Statement], tail: ExprId) -> Comp {
        let mut steps: Steps =
            statements.iter().enumerate().map(|(index, statement)| self.define_locals(id, index, statement)).collect();
        let tail = self.expr(tail);
        steps.push(tail.effect);
        Comp { value: tail.value, effect: self.sequence(id, &steps) }
    }

    /// Returns its effect.
    pub fn statement(&mut self, statement: &Statement) -> Ty {
        match statement {
            Statement::Drop(expr) => self.expr(*expr).effect,
            Statement::Let { pat, value } => {
                let value = self.expr(*value);
                self.pattern(*pat, value.value);
                value.effect
            }
            Statement::LetRec(bindings) => {
                let declared: Vec<Comp> =
                    bindings.iter().map(|&(pat, value)| self.declare(Node::Pat(pat), value)).collect();
                bindings.iter().zip(&declared).for_each(|((pat, _), comp)| self.pattern(*pat, comp.value));
                for ((_, value), comp) in bindings.iter().zip(declared) {
                    self.define(*value, comp);
                }
                Ty::PURE
            }
        }
    }

    /// T-If
    fn conditional(&mut self, id: ExprId, condition: ExprId, then: ExprId, otherwise: Option<ExprId>) -> Comp {
        let condition = self.operand(condition, Shape::Bool, Role::Condition);
        if let Some(otherwise) = otherwise {
            return self.branches(id, condition, [then, otherwise].into_iter());
        }
        let then = self.operand(then, Shape::Unit, Role::LoneBranch);
        let origin = self.origin(Node::Expr(id), Role::LoneBranch);
        let join = self.join(id, &[(then, origin), (Ty::PURE, origin)]);
        self.yields(id, Shape::Unit, &[condition, join])
    }

    fn branches(&mut self, id: ExprId, test: Ty, branches: impl Iterator<Item = ExprId>) -> Comp {
        let value = self.solver().fresh_value();
        let mut effects = SmallVec::<[(Ty, OriginId); 4]>::new();
        let mut first = None;
        for branch in branches {
            let found = self.expr(branch);
            let origin = self.result_origin(branch, Role::Branch { first: *first.get_or_insert(self.last_of(branch)) });
            self.solver().require(found.value, value, origin);
            effects.push((found.effect, origin));
        }
        let join = self.join(id, &effects);
        Comp { value, effect: self.sequence(id, &[test, join]) }
    }

    fn join(&mut self, id: ExprId, effects: &[(Ty, OriginId)]) -> Ty {
        let solver = self.solver();
        if !effects.is_empty() && effects.iter().all(|effect| solver.graph.shape(effect.0) == Shape::Pure) {
            return Ty::PURE;
        }
        let join = solver.fresh_effect();
        effects.iter().for_each(|&(effect, origin)| solver.require(effect, join, origin));
        self.frame().joins.insert(id, join);
        join
    }

    fn binary(&mut self, id: ExprId, op: BinaryOp, left: ExprId, right: ExprId) -> Comp {
        use BinaryOp::*;
        if let Equal | NotEqual = op {
            let (first, second) = (self.expr(left), self.expr(right));
            let origin = self.origin(Node::Expr(right), Role::Operand(op));
            let known = self.solver().conflicts.len();
            self.solver().require_equal(second.value, first.value, origin);
            if self.solver().conflicts.len() == known {
                let origin = self.origin(Node::Expr(id), Role::Operand(op));
                self.solver().require_comparable(first.value, origin);
            }
            return self.yields(id, Shape::Bool, &[first.effect, second.effect]);
        }
        let steps = [left, right].map(|operand| self.operand(operand, Shape::Int, Role::Operand(op)));
        let is_comparison = matches!(op, Less | LessEqual | Greater | GreaterEqual);
        self.yields(id, if is_comparison { Shape::Bool } else { Shape::Int }, &steps)
    }
}
