//! Patterns, and the arms of a `match`.

use super::data::STRINGS;
use super::declared::{Declared, Name};
use super::types::{Effect, Type, stay};
use super::{Generator, Language, pair};

impl Generator<'_> {
    /// Binds a value, by a pattern that nearly always matches.
    pub(super) fn pattern(&mut self, ty: &Type) -> String {
        match ty {
            Type::Pair(parts) if self.chance(75) => format!("({}, {})", self.pattern(&parts.0), self.pattern(&parts.1)),
            Type::Option(inner) if self.chance(10) => format!("(Some {})", self.pattern(inner)),
            Type::Declared(it) if matches!(it.name, Name::Entry | Name::Action | Name::Method) && self.chance(40) => {
                self.declared_case(it, Self::pattern)
            }
            Type::Unit => self.pick(&["()", "_"]).to_owned(),
            _ if self.chance(4) => format!("({} : {})", self.bind("x", ty), ty.show(self.annotation_depth())),
            _ => self.bind("x", ty),
        }
    }

    pub(super) fn matching(&mut self, value: &Type, before: &Effect, after: &Effect, size: usize) -> String {
        let known: Vec<_> = self.scope.locals.iter().map(|(_, ty)| ty.clone()).collect();
        let has_cases = |ty: &Type| {
            ty.contains(|it| matches!(it, Type::Option(_) | Type::Color | Type::Int | Type::String | Type::Declared(_)))
        };
        let ty = self.pick_recent(&known).filter(has_cases).unwrap_or_else(|| pair(self.data(1), self.data(0)));
        let scrutinee = self.expr(&ty, before, size / 4);
        self.arms(&scrutinee, &ty, value, after, size)
    }

    pub(super) fn arms(&mut self, scrutinee: &str, ty: &Type, value: &Type, effect: &Effect, size: usize) -> String {
        let count = self.rng.usize(2..4);
        let arm = |it: &mut Self, is_last: bool| {
            let pattern = if is_last && it.chance(85) { it.pattern(ty) } else { it.case(ty) };
            // A guard may not run, so it cannot change the answer type.
            let guard = match !is_last && it.speaks(Language::Data) && it.chance(35) {
                true => format!(" if {}", it.performing(&Type::Bool, &stay(effect), 1 + size / 6)),
                false => String::new(),
            };
            format!("{pattern}{guard} -> {}", it.expr(value, effect, size / count))
        };
        let arms: Vec<_> = (1..=count).map(|number| self.scoped(|it| arm(it, number == count))).collect();
        format!("(match {scrutinee} {{ {} }})", arms.join(", "))
    }

    fn case(&mut self, ty: &Type) -> String {
        if self.speaks(Language::Data) && self.chance(25) {
            return self.alternatives(ty);
        }
        if self.chance(20) { self.pattern(ty) } else { self.refutable(ty, Self::case, Self::pattern) }
    }

    /// A pattern that binds nothing.
    fn test(&mut self, ty: &Type) -> String {
        if self.chance(30) { "_".to_owned() } else { self.refutable(ty, Self::test, |_, _| "_".to_owned()) }
    }

    fn refutable(&mut self, ty: &Type, part: Part<Self>, otherwise: Part<Self>) -> String {
        let choices: &[&str] = match ty {
            Type::Pair(parts) => return format!("({}, {})", part(self, &parts.0), part(self, &parts.1)),
            Type::Option(inner) if self.chance(70) => return format!("(Some {})", part(self, inner)),
            Type::Declared(it) if it.name != Name::Ref => return self.declared_case(it, part),
            Type::Option(_) => &["None"],
            Type::Bool => &["true", "false"],
            Type::Int => &["0", "1", "2", "-1"],
            Type::Color => &["Red", "Green", "Blue"],
            Type::String => STRINGS,
            _ => return otherwise(self, ty),
        };
        self.pick(choices).to_owned()
    }

    fn declared_case(&mut self, ty: &Declared, part: Part<Self>) -> String {
        if ty.name == Name::List {
            let element = &ty.arguments[0];
            if self.chance(50) {
                return format!("({} :: {})", part(self, element), part(self, &Type::Declared(ty.clone())));
            }
            let elements: Vec<_> = (0..self.rng.usize(..3)).map(|_| part(self, element)).collect();
            return format!("[{}]", elements.join(", "));
        }
        match self.rng.choice(ty.constructors()) {
            Some((name, Some(payload))) => format!("({name} {})", part(self, &payload)),
            Some((name, None)) => name.to_owned(),
            None => {
                let mut fields = ty.fields();
                self.rng.shuffle(&mut fields);
                fields.truncate(self.pick(&[1, 2, 2]));
                let fields: Vec<_> = fields.iter().map(|(name, ty)| format!("{name} = {}", part(self, ty))).collect();
                format!("{{ {} }}", fields.join(", "))
            }
        }
    }

    /// An or-pattern. Where the type allows, its sides find one name in different places.
    fn alternatives(&mut self, ty: &Type) -> String {
        match ty {
            Type::Pair(parts) if parts.0.fits(&parts.1) => {
                let name = self.bind("x", &parts.1);
                format!("(({name}, {}) | ({}, {name}))", self.test(&parts.1), self.test(&parts.0))
            }
            Type::Declared(Declared { name: Name::List, arguments, .. }) => {
                let name = self.bind("x", &arguments[0]);
                format!("({} :: {name} :: _ | {name} :: {})", self.test(&arguments[0]), self.test(ty))
            }
            Type::Declared(Declared { name: Name::Tree, arguments, .. }) => {
                let name = self.bind("x", &arguments[0]);
                format!("(Node (Node (_, ({name}, _)), _) | Node (_, ({name}, {})))", self.test(ty))
            }
            Type::Declared(Declared { name: Name::Entry, arguments, .. }) if arguments[0].fits(&arguments[1]) => {
                let test = self.test(&arguments[0]);
                let name = self.bind("x", &arguments[1]);
                format!("({{ key = {test}, item = {name} }} | {{ key = {name} }})")
            }
            _ => format!("({} | {})", self.test(ty), self.test(ty)),
        }
    }
}

/// Builds a pattern for a part of a value.
type Part<G> = fn(&mut G, &Type) -> String;
