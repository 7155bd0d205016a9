//! Expressions and handlers.

use ansa_syntax::ast::{self, AstNode, LiteralValue};
use ansa_syntax::{SyntaxKind, SyntaxNode, SyntaxToken, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::pats::Locals;
use super::{Lowering, end_of};
use crate::term::{
    Arm, BinaryOp, Builtin, Clause, ClauseKind, Expr, ExprId, Handler, HandlerId, HandlerRef, Local, Pat, PatId,
    Statement,
};
use crate::{Code, Diagnostic, Item};

impl Lowering<'_> {
    pub(super) fn child(&mut self, parent: &SyntaxNode, expr: Option<ast::Expr>) -> ExprId {
        match expr {
            Some(expr) => self.expr(&expr),
            None => self.add_expr(Expr::Missing, end_of(parent)),
        }
    }

    /// `p… : C = e`, with or without the parameters and the annotation.
    pub(super) fn function(
        &mut self,
        parent: &SyntaxNode,
        params: impl Iterator<Item = ast::Pat>,
        annotation: Option<ast::Type>,
        body: Option<ast::Expr>,
    ) -> ExprId {
        self.scoped(|this| {
            let mut params = params.peekable();
            let start = params.peek().map(|first| first.syntax().text_range().start());
            let params: Box<[PatId]> = params.map(|param| this.binder(parent, Some(param))).collect();
            let annotation = annotation.map(|annotation| this.computation_type(parent, Some(annotation)));
            let mut body = this.child(parent, body);
            if let Some(annotation) = annotation {
                body = this.add_expr(Expr::Annotated { expr: body, annotation }, this.map.exprs[body]);
            }
            let Some(start) = start else { return body };
            this.add_expr(Expr::Lambda { params, body }, TextRange::new(start, parent.text_range().end()))
        })
    }

    pub(super) fn handler(&mut self, params: Box<[PatId]>, list: Option<ast::ClauseList>) -> HandlerId {
        self.body.has_errors |= list.is_none();
        let mut heads: FxHashMap<Option<Item>, TextRange> = FxHashMap::default();
        let mut clauses = Vec::new();
        for syntax in list.iter().flat_map(ast::ClauseList::clauses) {
            let node = syntax.syntax();
            let return_token = syntax.return_token();
            let name = if return_token.is_some() { None } else { syntax.operation() };
            let operation = name.as_ref().and_then(|name| self.operation(syntax.qualifier(), name));
            let head = return_token.clone().or(name.filter(|_| operation.is_some()));
            self.body.has_errors |= head.is_none();

            let first = head.as_ref().and_then(|head| heads.insert(operation, head.text_range()));
            if let (Some(head), Some(first)) = (&head, first) {
                let message = format!("this handler already has a clause for `{}`", head.text());
                let diagnostic = Diagnostic::new(Code::Duplicate, head.text_range(), message)
                    .with_related((self.file, first), "the other clause is here")
                    .with_hint("Write one clause, and tell the cases apart with a `match` inside it.");
                self.error(diagnostic);
            }

            let clause = self.scoped(|this| {
                let param = this.binder(node, syntax.param());
                let kind = if return_token.is_some() && first.is_none() {
                    ClauseKind::Return
                } else {
                    let continuation = this.binder(node, syntax.continuation());
                    ClauseKind::Operation { operation: operation.filter(|_| first.is_none()), continuation }
                };
                Clause { kind, param, body: this.child(node, syntax.body()) }
            });
            let id = self.body.clauses.alloc(clause);
            self.map.clauses.insert(id, node.text_range());
            clauses.push(id);
        }
        self.body.handlers.alloc(Handler { params, clauses: clauses.into() })
    }

    pub(super) fn expr(&mut self, syntax: &ast::Expr) -> ExprId {
        crate::deep(|| match syntax {
            ast::Expr::Paren(paren) => self.child(paren.syntax(), paren.expr()),
            ast::Expr::Return(it) => self.child(it.syntax(), it.operand()),
            _ => {
                let expr = self.term(syntax).unwrap_or(Expr::Missing);
                self.add_expr(expr, syntax.syntax().text_range())
            }
        })
    }

    fn term(&mut self, syntax: &ast::Expr) -> Option<Expr> {
        let node = syntax.syntax();
        Some(match syntax {
            ast::Expr::Paren(_) | ast::Expr::Return(_) => return None,
            ast::Expr::Literal(literal) => match literal.value() {
                LiteralValue::Unit => Expr::Unit,
                LiteralValue::Bool(value) => Expr::Bool(value),
                LiteralValue::Int(value) => Expr::Int(value),
            },
            ast::Expr::String(it) => Expr::String(it.value().into()),
            ast::Expr::Name(it) => self.value(it.qualifier(), &it.name()?)?,
            ast::Expr::Constructor(it) => Expr::Constructor(self.constructor(it.qualifier(), &it.name()?)?),
            ast::Expr::List(list) => Expr::List(list.elements().map(|element| self.expr(&element)).collect()),
            ast::Expr::Record(it) => self.record(it)?,
            ast::Expr::Field(it) => self.field_access(it)?,
            ast::Expr::Deref(it) => {
                let cell = self.child(node, it.operand());
                self.operator(Builtin::Deref, &it.bang_token()?, [cell].into())
            }
            ast::Expr::Fail(_) => Expr::Fail,
            ast::Expr::Tuple(tuple) => Expr::Tuple(tuple.fields().map(|field| self.expr(&field)).collect()),
            ast::Expr::Annotated(it) => {
                let expr = self.child(node, it.expr());
                Expr::Annotated { expr, annotation: self.computation_type(node, it.annotation()) }
            }
            ast::Expr::Apply(it) => {
                let callee = self.child(node, it.callee());
                let args: Box<[ExprId]> = it.args().map(|arg| self.expr(&arg)).collect();
                if args.is_empty() { Expr::Missing } else { Expr::Apply { callee, args } }
            }
            ast::Expr::Any(it) => Expr::Any(self.choice_type(node, it.ty())),
            ast::Expr::Negate(it) => match it.operand() {
                Some(ast::Expr::Literal(literal)) if let LiteralValue::Int(value) = literal.value() => {
                    Expr::Int(value.wrapping_neg())
                }
                operand => Expr::Negate(self.child(node, operand)),
            },
            ast::Expr::Binary(it) => {
                let (left, operator) = (self.child(node, it.left()), it.operator());
                if let Some(pipe) = operator.as_ref().filter(|operator| operator.kind() == SyntaxKind::PipeGreater) {
                    return Some(self.pipe(it, left, pipe));
                }
                let (right, operator) = (self.child(node, it.right()), operator?);
                match binary(operator.kind(), left, right) {
                    Some(expr) => expr,
                    None => self.operator(Builtin::named(operator.text())?, &operator, [left, right].into()),
                }
            }
            ast::Expr::Assert(it) => Expr::Assert(self.child(node, it.operand())),
            ast::Expr::Assume(it) => Expr::Assume(self.child(node, it.operand())),
            ast::Expr::If(it) => Expr::If {
                condition: self.child(node, it.condition()),
                then: self.child(node, it.then_branch()),
                otherwise: it.else_token().map(|_| self.child(node, it.else_branch())),
            },
            ast::Expr::Match(it) => {
                let scrutinee = self.child(node, it.scrutinee());
                let arm = |arm: ast::MatchArm| {
                    self.scoped(|this| Arm {
                        pat: this.binder(arm.syntax(), arm.pat()),
                        guard: arm.guard().map(|guard| this.expr(&guard)),
                        body: this.child(arm.syntax(), arm.body()),
                    })
                };
                Expr::Match { scrutinee, arms: it.arms().map(arm).collect() }
            }
            ast::Expr::Block(it) => self.scoped(|this| {
                let end = node.text_range().end();
                let statements = it.statements().filter_map(|statement| this.statement(&statement, end)).collect();
                Expr::Block { statements, tail: this.child(node, it.tail()) }
            }),
            ast::Expr::Lambda(it) => self.scoped(|this| {
                let mut params: Vec<PatId> = it.params().map(|param| this.binder(node, Some(param))).collect();
                if params.is_empty() {
                    params.push(this.binder(node, None));
                }
                Expr::Lambda { params: params.into(), body: this.child(node, it.body()) }
            }),
            ast::Expr::Rec(it) => self.scoped(|this| {
                let bindings = this.recursive_bindings(&[it.binding()?], node.text_range());
                let &(pat, _) = bindings.first()?;
                let Pat::Bind(local) = this.body.pats[pat] else { return None };
                let tail = this.add_expr(Expr::Local(local), this.map.pats[pat]);
                Some(Expr::Block { statements: [Statement::LetRec(bindings)].into(), tail })
            })?,
            ast::Expr::With(it) => {
                let args: Box<[ExprId]> = it.args().map(|arg| self.expr(&arg)).collect();
                let handler = match (it.clause_list(), it.handler_name()) {
                    (Some(list), _) => HandlerRef::Inline(self.handler(Box::default(), Some(list))),
                    (None, Some(name)) => self.named_handler(it.qualifier(), &name, args.len()),
                    (None, None) => HandlerRef::Missing,
                };
                self.body.has_errors |= handler == HandlerRef::Missing;
                Expr::With { handler, args, body: self.child(node, it.body()) }
            }
        })
    }

    fn operator(&mut self, builtin: Builtin, token: &SyntaxToken, args: Box<[ExprId]>) -> Expr {
        Expr::Apply { callee: self.add_expr(Expr::Builtin(builtin), token.text_range()), args }
    }

    /// `x |> f a` is `let _piped = x in f a _piped`. No scope holds the new local, so it hides nothing.
    fn pipe(&mut self, syntax: &ast::BinaryExpr, value: ExprId, operator: &SyntaxToken) -> Expr {
        let pat = self.add_pat(Pat::Wildcard, TextRange::empty(operator.text_range().start()));
        let local = self.body.locals.alloc(Local { name: "_piped".into(), binder: pat });
        self.body.pats[pat] = Pat::Bind(local);
        let (callee, mut args) = match syntax.right() {
            Some(ast::Expr::Apply(call)) => {
                (self.child(call.syntax(), call.callee()), call.args().map(|arg| self.expr(&arg)).collect())
            }
            function => (self.child(syntax.syntax(), function), Vec::new()),
        };
        args.push(self.add_expr(Expr::Local(local), self.map.exprs[value]));
        let call = operator.text_range().cover_offset(syntax.syntax().text_range().end());
        let tail = self.add_expr(Expr::Apply { callee, args: args.into() }, call);
        Expr::Block { statements: [Statement::Let { pat, value }].into(), tail }
    }

    /// `end` is that of the block.
    fn statement(&mut self, syntax: &ast::Stmt, end: TextSize) -> Option<Statement> {
        let node = syntax.syntax();
        let statement = match syntax {
            ast::Stmt::Expr(statement) => return Some(Statement::Drop(self.child(node, statement.expr()))),
            ast::Stmt::Let(statement) => statement,
        };
        let bindings: Vec<ast::Binding> = statement.bindings().collect();
        if statement.rec_token().is_some() {
            let scope = TextRange::new(node.text_range().start(), end);
            return Some(Statement::LetRec(self.recursive_bindings(&bindings, scope)));
        }
        self.body.has_errors |= bindings.len() != 1;
        let mut lowered = bindings.iter().map(|binding| {
            let value = self.function(binding.syntax(), binding.params(), binding.annotation(), binding.value());
            Statement::Let {
                pat: self.binder_for(binding.syntax(), binding.pat(), node.text_range().end(), end),
                value,
            }
        });
        let first = lowered.next();
        // A `let … and …` without `rec` is a syntax error. Its names are bound all the same.
        lowered.for_each(drop);
        first
    }

    fn recursive_bindings(&mut self, bindings: &[ast::Binding], scope: TextRange) -> Box<[(PatId, ExprId)]> {
        let mut locals = Locals::new();
        let pats: Vec<PatId> = bindings.iter().map(|it| self.pat(it.syntax(), it.pat(), &mut locals)).collect();
        self.bind(&locals, scope);
        let mut lowered = Vec::new();
        for (pat, binding) in pats.into_iter().zip(bindings) {
            let value = self.function(binding.syntax(), binding.params(), binding.annotation(), binding.value());
            let is_name = matches!(self.body.pats[pat], Pat::Bind(_));
            self.body.has_errors |= !is_name || !matches!(self.body.exprs[value], Expr::Lambda { .. });
            if is_name {
                lowered.push((pat, value));
            }
        }
        lowered.into()
    }
}

fn binary(operator: SyntaxKind, left: ExprId, right: ExprId) -> Option<Expr> {
    let op = match operator {
        SyntaxKind::AndAnd => return Some(Expr::And(left, right)),
        SyntaxKind::OrOr => return Some(Expr::Or(left, right)),
        SyntaxKind::Plus => BinaryOp::Add,
        SyntaxKind::Minus => BinaryOp::Subtract,
        SyntaxKind::Star => BinaryOp::Multiply,
        SyntaxKind::Slash => BinaryOp::Divide,
        SyntaxKind::Percent => BinaryOp::Remainder,
        SyntaxKind::EqEq => BinaryOp::Equal,
        SyntaxKind::NotEq => BinaryOp::NotEqual,
        SyntaxKind::Less => BinaryOp::Less,
        SyntaxKind::LessEq => BinaryOp::LessEqual,
        SyntaxKind::Greater => BinaryOp::Greater,
        SyntaxKind::GreaterEq => BinaryOp::GreaterEqual,
        _ => return None,
    };
    Some(Expr::Binary { op, left, right })
}
