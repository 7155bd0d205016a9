//! The declarations of operations and types.

use ansa_syntax::ast::{self, AstNode};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Lowering;
use super::types::Place;
use crate::input::text_of;
use crate::term::{Constructor, ConstructorDecl, Field, FieldDecl, Root};
use crate::{Code, Diagnostic, Namespace, Role, Target};

impl Lowering<'_> {
    pub(super) fn effect(&mut self, effect: &ast::Effect) -> Root {
        self.body.universals = self.type_parameters(effect.universals(), "operation");
        let Some(signature) = effect.signature() else { return Root::Effect(None) };
        let unwrapped = std::iter::successors(Some(signature), |ty| match ty {
            ast::Type::Paren(paren) => paren.ty(),
            _ => None,
        });
        let Some(ast::Type::Function(function)) = unwrapped.last() else {
            self.body.has_errors = true;
            return Root::Effect(None);
        };
        let param = self.value_type(function.syntax(), function.param());
        Root::Effect(Some((param, self.ty(function.syntax(), function.result(), Place::Result))))
    }

    pub(super) fn type_declaration(&mut self, decl: &ast::TypeDecl) -> Root {
        let params = self.type_parameters(decl.params(), "type");
        match (decl.alias(), decl.record()) {
            (Some(ty), _) => Root::Alias { params, ty: self.value_type(decl.syntax(), Some(ty)) },
            (_, Some(record)) => Root::Record { params, fields: self.field_declarations(&record) },
            _ => Root::Variant { params, constructors: self.constructor_declarations(decl) },
        }
    }

    fn type_parameters(&mut self, variables: impl Iterator<Item = ast::VarType>, owner: &str) -> Vec<SmolStr> {
        let mut params = Vec::new();
        for token in variables.filter_map(|variable| variable.name()) {
            let (name, is_new) = self.type_variable(&token);
            if !is_new {
                let message = format!("this {owner} already has a parameter `{}`", token.text());
                self.error(Diagnostic::new(Code::Duplicate, token.text_range(), message));
            }
            params.push(name);
        }
        params
    }

    fn constructor_declarations(&mut self, decl: &ast::TypeDecl) -> Vec<ConstructorDecl> {
        let mut constructors = Vec::new();
        for (index, syntax) in (0..).zip(decl.constructors()) {
            if let Some(name) = syntax.name() {
                let constructor = Constructor { variant: self.item, index };
                self.refer(name.text_range(), Target::Constructor(constructor), Role::Declaration);
                self.is_first(&name, Namespace::Constructor, index);
            }
            let payload = syntax.payload().map(|ty| self.value_type(syntax.syntax(), Some(ty)));
            constructors.push(ConstructorDecl { name: text_of(syntax.name()), payload });
        }
        self.body.has_errors |= constructors.is_empty();
        constructors
    }

    fn field_declarations(&mut self, record: &ast::RecordType) -> Vec<FieldDecl> {
        let (mut fields, mut seen) = (Vec::new(), FxHashMap::default());
        for (index, syntax) in (0..).zip(record.fields()) {
            if let Some(name) = syntax.name() {
                self.refer(name.text_range(), Target::Field(Field { record: self.item, index }), Role::Declaration);
                if let Some(first) = seen.insert(SmolStr::new(name.text()), name.text_range()) {
                    let message = format!("this record already has a field `{}`", name.text());
                    let error = Diagnostic::new(Code::Duplicate, name.text_range(), message);
                    self.error(error.with_related((self.file, first), "it is first declared here"));
                }
            }
            fields.push(FieldDecl { name: text_of(syntax.name()), ty: self.value_type(syntax.syntax(), syntax.ty()) });
        }
        self.body.has_errors |= fields.is_empty();
        fields
    }
}
