//! The typing rules of expressions, as constraints. The same rules serve both systems.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::graph::{Comp, Shape, Ty};
use super::local_functions::LocalFunctions;
use super::origin::{Origin, OriginId, Role};
use super::recursion::Recursion;
use super::solve::{Limits, Solver, System};
use super::typing::{Frame, Request, Typing};
use crate::term::{BinaryOp, Body, Expr, ExprId, Node, Point, Root, Statement};
use crate::{Db, Item, ItemKind, body, deep, is_recursive};

pub(super) struct Generator<'a> {
    pub db: &'a dyn Db,
    pub request: Request<'a>,
    pub typing: Typing,
    pub frame: usize,
    pub body: &'a Body,
    /// The types of the members, inside their own group.
    declared: FxHashMap<Item, Comp>,
    pub locals: LocalFunctions<'a>,
    /// Those around the code, outermost first.
    pub recursions: Vec<Recursion>,
    /// How many expressions have been typed.
    pub typed: usize,
    /// What the clauses for polymorphic operations have for their `'a`s.
    pub constants: Vec<Ty>,
    /// Names the innermost such clause around the code, and is 0 outside all.
    pub scope: usize,
}

pub(super) type Steps = SmallVec<[Ty; 8]>;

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
            wants_copies: false,
        };
        let mut generator = Generator {
            db,
            request,
            typing,
            frame: 0,
            body: body(db, leader),
            declared: FxHashMap::default(),
            locals: LocalFunctions::default(),
            recursions: Vec::new(),
            typed: 0,
            constants: Vec::new(),
            scope: 0,
        };
        generator.members();
        let mut typing = generator.typing;
        typing.solver.share_the_rest();
        // Another item can mention a `def main`, and pass it functions if it gives a value that takes some.
        let graph = &typing.solver.graph;
        let is_closed = typing.entry.is_some() && !graph.holds_function(typing.roots.iter().map(|root| root.value));
        typing.solver.report_escapes(&generator.constants, !is_closed);
        typing.wants_copies = generator.locals.wants_copies;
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
        let (first, mut definitions) = (self.typing.solver.graph.len(), Vec::new());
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
        self.start_recursion(first, self.declared.values().map(|declared| declared.value).collect());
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
        self.finish_recursion();
    }

    /// Starts a new copy of the body of `item`.
    pub fn enter(&mut self, item: Item) {
        (self.frame, self.body) = (self.typing.frames.len(), body(self.db, item));
        self.typing.frames.push(Frame::whole(item, self.body));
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

    pub fn last_of(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Block { tail, .. } = self.body.exprs[expr] {
            expr = tail;
        }
        expr
    }

    pub fn leaf(&mut self, shape: Shape, origin: OriginId) -> Ty {
        self.solver().graph.add(shape, &[], origin)
    }

    /// The type of a recursive definition, before its body is known. Taking an argument short of the last is pure.
    pub fn declare(&mut self, name: Node, expr: ExprId) -> Comp {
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
    pub fn define(&mut self, expr: ExprId, declared: Comp) -> Comp {
        let (mut result, mut inner) = (declared, expr);
        if let Expr::Lambda { params, body } = &self.body.exprs[expr] {
            self.note(expr, declared);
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

    fn note(&mut self, expr: ExprId, comp: Comp) {
        self.typed += 1;
        if self.typed.is_multiple_of(256) {
            self.db.unwind_if_revision_cancelled();
        }
        self.frame().exprs.set(expr, comp);
    }

    pub fn expr(&mut self, expr: ExprId) -> Comp {
        let comp = deep(|| self.expr_kind(expr));
        self.note(expr, comp);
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
            Expr::String(_) => self.yields(id, Shape::String, &[]),
            Expr::Local(local) => Comp::pure(self.local(id, *local)),
            Expr::Def(item) => self.definition(id, *item),
            Expr::Operation(item) => Comp::pure(self.operation(id, *item)),
            Expr::Constructor(constructor) => Comp::pure(self.constructor(id, *constructor)),
            Expr::Builtin(builtin) => self.builtin(id, *builtin),
            Expr::List(elements) => self.list(id, elements),
            Expr::Record { record, base, fields } => self.record(id, *record, *base, fields),
            Expr::Field { record, field } => self.field(*record, *field),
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
            Expr::Match { scrutinee, arms } => self.cases(id, *scrutinee, arms),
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
            Expr::With { handler, args, body } => self.with(id, *handler, args, *body),
        }
    }

    /// An expression that runs `steps` and gives a value of a base type.
    pub fn yields(&mut self, id: ExprId, shape: Shape, steps: &[Ty]) -> Comp {
        let origin = self.origin(Node::Expr(id), Role::Value);
        Comp { value: self.leaf(shape, origin), effect: self.solver().sequence(steps, origin) }
    }

    /// Requires `expr` to be of a base type, and returns its effect.
    pub fn operand(&mut self, expr: ExprId, shape: Shape, role: Role) -> Ty {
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
            return Comp { value: self.mention(id, declared.value), ..declared };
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
        let parts = self.fresh_parts(shape, arity, origin);
        let wanted = self.solver().graph.add(shape, &parts, origin);
        self.solver().require_equal(ty, wanted, origin);
        parts
    }

    pub fn fresh_parts(&mut self, shape: Shape, arity: usize, origin: OriginId) -> Steps {
        let (solver, values) = (self.solver(), arity - shape.effects());
        (0..arity).map(|part| if part < values { solver.fresh_value() } else { solver.effect_from(origin) }).collect()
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

    pub fn sequence(&mut self, id: ExprId, steps: &[Ty]) -> Ty {
        let origin = self.origin(Node::Expr(id), Role::Value);
        self.solver().sequence(steps, origin)
    }

    /// T-LetP and T-LetIp
    fn block(&mut self, id: ExprId, statements: &'a [Statement], tail: ExprId) -> Comp {
        let mut steps: Steps = statements.iter().map(|statement| self.statement(statement)).collect();
        let tail = self.expr(tail);
        steps.push(tail.effect);
        Comp { value: tail.value, effect: self.sequence(id, &steps) }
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
