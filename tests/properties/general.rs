//! The general type system against the interpreter, on programs that pay no heed to answer types.
//!
//! Each expression is built to have a simple type. Functions travel through operations, tuples, recursion and escaping
//! continuations. Whether a call and the clause that it meets agree is left to chance, and so is for inference to find.

use ansa_analysis::interp::{self, Limits};
use ansa_analysis::types::{self, Effect};
use ansa_analysis::{Code, Severity, diagnostics};
use fastrand::Rng;

use super::Analysed;

const OPERATIONS: usize = 3;

/// `outside` has no answer types, so the general system must type the entry point that mentions it.
const PRELUDE: &str = "effect op0\neffect op1\neffect op2\neffect knot\n\
    def outside _ = with { knot _ k = k (fun _ -> knot () ()) } handle knot () ()\n\
    def apply f x = f x\ndef either a b = if any bool then a else b\n";

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Bool,
    Pair(Box<Type>, Box<Type>),
    Function(Box<Type>, Box<Type>),
}

fn function(param: &Type, result: &Type) -> Type {
    Type::Function(Box::new(param.clone()), Box::new(result.clone()))
}

struct Generator {
    rng: Rng,
    /// The chance, in percent, that a handler or a call picks a signature of its own.
    variety: u32,
    /// Those of the nearest handlers in the text.
    signatures: Vec<(Type, Type)>,
    scope: Vec<(String, Type)>,
    names: usize,
}

impl Generator {
    fn program(seed: u64, variety: u32) -> String {
        let mut this = Generator { rng: Rng::with_seed(seed), variety, signatures: vec![], scope: vec![], names: 0 };
        this.signatures = (0..OPERATIONS).map(|_| (this.ty(1), this.ty(1))).collect();
        let mut text = PRELUDE.to_owned();
        for index in 0..this.rng.usize(..4) {
            let (param, result) = (this.ty(2), this.ty(1));
            let definition = (format!("f{index}"), function(&param, &result));
            let is_recursive = this.rng.bool();
            this.scope.extend(is_recursive.then(|| definition.clone()));
            let (name, body) = this.binding(&param, &result, 3);
            text += &format!("def f{index} {name} = {body}\n");
            this.scope.extend((!is_recursive).then_some(definition));
        }
        let all: Vec<usize> = (0..OPERATIONS).filter(|_| this.rng.u32(..10) > 0).collect();
        let mut main = this.handled(&Type::Int, &all, 5);
        if this.rng.u32(..4) > 0 {
            main = format!("with {{ op0 _ _ = 0, op1 _ _ = 0, op2 _ _ = 0 }} handle {main}");
        }
        let prefix = if this.rng.bool() { "let _ = outside in " } else { "" };
        text + &format!("def main = {prefix}{main}\n")
    }

    fn ty(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 4 } else { 8 }) {
            0 | 1 => Type::Int,
            2 | 3 => Type::Bool,
            4 => Type::Pair(Box::new(self.ty(depth - 1)), Box::new(self.ty(depth - 1))),
            _ => function(&self.ty(depth - 1), &self.ty(depth - 1)),
        }
    }

    fn signature(&mut self, operation: usize, variety: u32) -> (Type, Type) {
        if self.rng.u32(..100) < variety { (self.ty(1), self.ty(1)) } else { self.signatures[operation].clone() }
    }

    fn name(&mut self, ty: &Type) -> String {
        self.names += 1;
        self.scope.push((format!("x{}", self.names), ty.clone()));
        format!("x{}", self.names)
    }

    /// A new name of the type `bound`, and an expression that may use it.
    fn binding(&mut self, bound: &Type, ty: &Type, depth: u32) -> (String, String) {
        let name = self.name(bound);
        let mut body = self.expr(ty, depth);
        self.scope.pop();
        // A value of the wrong type goes unnoticed until it is used.
        match bound {
            Type::Int if self.rng.bool() => body = format!("({name} + 0; {body})"),
            Type::Bool if self.rng.bool() => body = format!("(not {name}; {body})"),
            _ => {}
        }
        (name, body)
    }

    fn value(&mut self, ty: &Type, depth: u32) -> String {
        let names: Vec<&String> = self.scope.iter().filter(|(_, own)| own == ty).map(|(name, _)| name).collect();
        if let Some(name) = self.rng.choice(names).filter(|_| self.rng.u32(..3) > 0) {
            return name.clone();
        }
        match ty {
            Type::Int => self.rng.u32(..3).to_string(),
            Type::Bool => "(any bool)".to_owned(),
            Type::Pair(first, second) => format!("({}, {})", self.expr(first, depth), self.expr(second, depth)),
            Type::Function(param, result) => {
                let (name, body) = self.binding(param, result, depth.max(1));
                format!("(fun {name} -> {body})")
            }
        }
    }

    fn expr(&mut self, ty: &Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.value(ty, 0) };
        let (bound, value) = match self.rng.u32(..13) {
            0 => return self.value(ty, depth),
            1 => return format!("(either {} {})", self.expr(ty, depth), self.expr(ty, depth)),
            2 => return format!("(if any bool then {} else {})", self.expr(ty, depth), self.value(ty, 0)),
            3 | 4 => {
                let operations: Vec<usize> = (0..OPERATIONS).filter(|_| self.rng.bool()).collect();
                return self.handled(ty, &operations, depth);
            }
            5 | 6 => {
                let operation = self.rng.usize(..OPERATIONS);
                let (param, result) = self.signature(operation, self.variety / 8);
                (result, format!("op{operation} {}", self.value(&param, depth / 2)))
            }
            7..=10 if let Some(used) = self.use_of_a_name(depth / 2) => used,
            11 if self.variety > 0 => {
                // A local function at two types, which the paper's simple system does not have.
                let other = self.ty(1);
                let (step, first, second) = (self.expr(&other, depth / 2), self.value(&other, 0), self.expr(ty, depth));
                return format!("(let pass y = (let _ = {step} in y) in let _ = pass {first} in pass {second})");
            }
            _ => {
                let bound = self.ty(2);
                let value = self.expr(&bound, depth);
                (bound, value)
            }
        };
        if bound == *ty && self.rng.bool() {
            return format!("({value})");
        }
        let (name, body) = self.binding(&bound, ty, depth);
        format!("(let {name} = {value} in {body})")
    }

    fn use_of_a_name(&mut self, depth: u32) -> Option<(Type, String)> {
        let usable = self.scope.iter().filter(|(_, ty)| matches!(ty, Type::Function(..) | Type::Pair(..)));
        Some(match self.rng.choice(usable.cloned().collect::<Vec<_>>())? {
            (name, Type::Function(param, result)) => {
                let prefix = if self.rng.u32(..4) == 0 { "apply " } else { "" };
                (*result, format!("{prefix}{name} {}", self.value(&param, depth)))
            }
            (name, Type::Pair(first, _)) => (*first, format!("(let (first, _) = {name} in first)")),
            _ => return None,
        })
    }

    fn handled(&mut self, ty: &Type, operations: &[usize], depth: u32) -> String {
        let (mut inside, mut clauses) = (self.signatures.clone(), Vec::new());
        for &operation in operations {
            let (param, result) = self.signature(operation, self.variety);
            let k = self.name(&function(&result, ty));
            let (name, mut body) = self.binding(&param, ty, depth.min(2));
            if self.rng.u32(..4) > 0 {
                body = format!("if any bool then {k} {} else {body}", self.value(&result, 0));
            }
            self.scope.pop();
            clauses.push(format!("op{operation} {name} {k} = ({body})"));
            inside[operation] = (param, result);
        }
        let value = self.ty(1);
        let (name, body) = self.binding(&value, ty, 1);
        clauses.push(format!("return {name} = {body}"));
        let outside = std::mem::replace(&mut self.signatures, inside);
        let body = self.expr(&value, depth);
        self.signatures = outside;
        format!("(with {{ {} }} handle {body})", clauses.join(",\n"))
    }
}

#[derive(Debug, Default)]
struct Counts {
    rejected: u64,
    outside: u64,
}

/// Checks each program that is accepted, and gives `on_error` the code of each error in the others.
fn try_programs(count: u64, variety: u32, on_error: impl Fn(Code, &str)) -> Counts {
    let factor = std::env::var("ANSA_SEEDS").map_or(1, |factor| factor.parse().expect("ANSA_SEEDS is a number"));
    let mut counts = Counts::default();
    for seed in 0..count * factor {
        let text = Generator::program(seed, variety);
        ansa_host::with_stack(64 << 20, || {
            let program = Analysed::new(&text);
            let (db, main) = (&program.db, program.main());
            let mut errors = diagnostics(db, program.file).iter().filter(|it| it.code.severity() == Severity::Error);
            if let Some(error) = errors.next() {
                counts.rejected += 1;
                return on_error(error.code, &format!("seed {seed}: {}\n{text}", error.message));
            }
            // An entry point that the paper's rules type is pure, and so may not stop at all.
            let effect = types::item_type(db, main).unwrap().effect;
            counts.outside += u64::from(effect != Effect::Pure);
            let limits = Limits { transitions: 5_000, ..Limits::default() };
            let stuck = interp::program(db, main).search(&limits, &mut |_, _| {}).stuck;
            for (stuck, _) in stuck {
                let is_in_row = effect.operations().iter().any(|name| Some(name.item) == stuck.declaration);
                assert!(is_in_row, "seed {seed} goes wrong: {stuck:?}\n{text}");
            }
        });
    }
    counts
}

#[test]
fn an_accepted_program_stops_only_at_an_operation_in_its_row() {
    let counts = try_programs(200, 30, |code, program| {
        assert!(matches!(code, Code::TypeMismatch | Code::UnhandledOperation), "{program}");
    });
    assert!(counts.rejected > 30 && counts.outside > 30, "{counts:?}");
}

/// With one signature for each operation, these are the programs of the paper's simple system.
#[test]
fn a_simply_typed_program_has_no_mismatch() {
    let counts = try_programs(100, 0, |code, program| assert_eq!(code, Code::UnhandledOperation, "{program}"));
    assert!(counts.outside > 30, "{counts:?}");
}
