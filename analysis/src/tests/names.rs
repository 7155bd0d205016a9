use insta::assert_snapshot;

use super::{check, item, load};
use crate::{body, group, is_recursive};

#[test]
fn namespaces_are_apart() {
    assert_eq!(check("type t = T\nhandler t = {}\ndef t = T\ncheck t = with t handle (t : t)"), "");
    assert_eq!(check("def not x = x + 1\ndef main = not 1"), "");
}

#[test]
fn misspellings() {
    assert_snapshot!(check("def balance = 1\ndef main = balanse"), @"
    unresolved: unknown name `balanse`
      at: def main = «balanse»
      hint: Did you mean `balance`?
      Change to `balance`: def balance = 1 ⏎ def main = balance
    ");
    assert_snapshot!(check("def f amount = amuont"), @"
    unresolved: unknown name `amuont`
      at: def f amount = «amuont»
      hint: Did you mean `amount`?
      Change to `amount`: def f amount = amount
    ");
    assert_snapshot!(check("def f _x = x"), @"
    unresolved: unknown name `x`
      at: def f _x = «x»
      hint: Did you mean `_x`?
      Change to `_x`: def f _x = _x
    ");
    assert_snapshot!(check("type light = Red | Green\ndef main = Gren"), @"
    unresolved: unknown constructor `Gren`
      at: def main = «Gren»
      hint: Did you mean `Green`?
      Change to `Green`: type light = Red | Green ⏎ def main = Green
    ");
    assert_snapshot!(check("effect ask\nhandler h = { aks _ k = k 1 }"), @"
    unresolved: unknown operation `aks`
      at: handler h = { «aks» _ k = k 1 }
      hint: Did you mean `ask`?
      Change to `ask`: effect ask ⏎ handler h = { ask _ k = k 1 }
    ");
    assert_snapshot!(check("handler counter = {}\ndef main = with conter handle 1"), @"
    unresolved: unknown handler `conter`
      at: def main = with «conter» handle 1
      hint: Did you mean `counter`?
      Change to `counter`: handler counter = {} ⏎ def main = with counter handle 1
    ");
    assert_snapshot!(check("def f (x : itn) = x"), @"
    unresolved: unknown type `itn`
      at: def f (x : «itn») = x
      hint: Did you mean `int`?
      Change to `int`: def f (x : int) = x
    ");
    assert_snapshot!(check("def main = ture"), @"
    unresolved: unknown name `ture`
      at: def main = «ture»
      hint: Did you mean `true`?
      Change to `true`: def main = true
    ");
    assert_snapshot!(check("def f a = a + b"), @"
    unresolved: unknown name `b`
      at: def f a = a + «b»
      hint: Bind it with `let`, or declare it with `def b` or `effect b`.
    ");
}

#[test]
fn names_of_another_kind() {
    assert_snapshot!(check("handler h = {}\ndef main = h"), @"
    unresolved: `h` is a handler, not a value
      at: def main = «h»
      it is declared here: handler «h» = {}
      hint: Use it as in `with h handle …`.
    ");
    assert_snapshot!(check("def f x = x\nhandler h = { f _ k = k 1 }"), @"
    unresolved: `f` is a definition, not an operation
      at: handler h = { «f» _ k = k 1 }
      it is declared here: def «f» x = x
      hint: A clause handles something declared with `effect`.
    ");
    assert_snapshot!(check("effect op\ndef main = with op handle 1"), @"
    unresolved: `op` is an operation, not a handler
      at: def main = with «op» handle 1
      it is declared here: effect «op»
      hint: Give it a clause: `with { op x k = … } handle …`.
    ");
    assert_snapshot!(check("def run h = with h handle 1"), @"
    unresolved: `h` is a variable, not a handler
      at: def run h = with «h» handle 1
      hint: Handlers are not values. To pass one, pass a function that runs its argument under it: `fun f -> with h handle f ()`.
    ");
    assert_snapshot!(check("check a = 1\ncheck b = a"), @"
    unresolved: `a` is an entry point, not a value
      at: check b = «a»
      it is declared here: check «a» = 1
      hint: Move the code into a `def`, and use that in both places.
    ");
}

#[test]
fn names_out_of_scope() {
    assert_snapshot!(check("def main = let down n = down (n - 1) in down 3"), @"
    unresolved: unknown name `down`
      at: def main = let down n = «down» (n - 1) in down 3
      hint: A local function that calls itself needs `let rec down`.
      Add `rec`: def main = let rec down n = down (n - 1) in down 3
    ");
    assert_snapshot!(check("def main = (let x = 1 in x) + x"), @"
    unresolved: unknown name `x`
      at: def main = (let x = 1 in x) + «x»
      it is bound here: def main = (let «x» = 1 in x) + x
      hint: `x` is bound nearby, but its scope does not reach here.
    ");
    assert_snapshot!(check("def main = match 1 { 0 -> n, n -> n }"), @"
    unresolved: unknown name `n`
      at: def main = match 1 { 0 -> «n», n -> n }
      it is bound here: def main = match 1 { 0 -> n, «n» -> n }
      hint: `n` is bound nearby, but its scope does not reach here.
    ");
}

#[test]
fn habits_from_other_languages() {
    assert_snapshot!(check("effect op\ndef f _ = perform op ()"), @"
    unresolved: unknown name `perform`
      at: def f _ = «perform» op ()
      hint: An operation is called like a function, without `perform`: `get ()`.
      Remove `perform`: effect op ⏎ def f _ = op ()
    ");
    assert_snapshot!(check("effect op\nhandler h = { op x k = resume x }"), @"
    unresolved: unknown name `resume`
      at: handler h = { op x k = «resume» x }
      hint: The continuation is an ordinary function. To resume with a value, call it: `k ()`.
      Change to `k`: effect op ⏎ handler h = { op x k = k x }
    ");
    assert_snapshot!(check("effect op\nhandler h = { op x k = continue k x }"), @"
    unresolved: unknown name `continue`
      at: handler h = { op x k = «continue» k x }
      hint: The continuation is an ordinary function. To resume with a value, call it: `k ()`.
      Remove `continue`: effect op ⏎ handler h = { op x k = k x }
    ");
    assert_snapshot!(check("def main = var 0"), @r#"
    unresolved: unknown name `var`
      at: def main = «var» 0
      hint: A variable cannot change, but a cell can: `let x = ref 0 in x := !x + 1`.
    "#);
    assert_snapshot!(check("def main = 5 mod 2"), @"
    unresolved: unknown name `mod`
      at: def main = 5 «mod» 2
      hint: The remainder is written `a % b`.
      Change to `%`: def main = 5 % 2
    ");
    assert_snapshot!(check("def main = True"), @"
    unresolved: unknown constructor `True`
      at: def main = «True»
      hint: The booleans are `true` and `false`.
      Change to `true`: def main = true
    ");
    assert_snapshot!(check("def f (x : a) = x"), @"
    unresolved: unknown type `a`
      at: def f (x : «a») = x
      hint: A type variable starts with a quote: `'a`.
      Change to `'a`: def f (x : 'a) = x
    ");
}

#[test]
fn names_of_the_library() {
    assert_snapshot!(check("/// Doc.\ndef main = Some 1"), @r#"
    unresolved: unknown constructor `Some`
      at: def main = «Some» 1
      hint: The bundled library has one. Add `import "std/option"`.
      Add `import "std/option"`: import "std/option" ⏎  ⏎ /// Doc. ⏎ def main = Some 1
    "#);
}

#[test]
fn duplicates() {
    assert_snapshot!(check("def f = 1\neffect f"), @"
    duplicate: there is already a definition named `f`
      at: effect «f»
      it is first declared here: def «f» = 1
      hint: Rename one of them. Items may stand in any order, so a later one does not replace an earlier one.
    ");
    assert_snapshot!(check("def main = 1\ncheck main = 2"), @"
    duplicate: there is already an entry point named `main`
      at: check «main» = 2
      it is first declared here: def «main» = 1
      hint: Rename one of them. Items may stand in any order, so a later one does not replace an earlier one.
    ");
    assert_snapshot!(check("type a = X\ntype b = X"), @"
    duplicate: there is already a constructor named `X`
      at: type b = «X»
      it is first declared in this type: type «a» = X
      hint: Rename one of them. Items may stand in any order, so a later one does not replace an earlier one.
    ");
    assert_snapshot!(check("type int = Zero"), @"
    duplicate: `int` is a built-in type
      at: type «int» = Zero
      hint: Choose another name.
    ");
    assert_snapshot!(check("type t 'a 'a = T"), @"
    duplicate: this type already has a parameter `'a`
      at: type t 'a «'a» = T
    ");
    assert_snapshot!(check("def f (x, x) = x"), @"
    duplicate: `x` is bound twice here
      at: def f (x, «x») = x
      it is first bound here: def f («x», x) = x
      hint: Rename one of them. To ask that two parts be equal, compare them with `==`.
    ");
    assert_snapshot!(check("effect op\nhandler h = { op _ k = k 1, op _ k = k 2 }"), @"
    duplicate: this handler already has a clause for `op`
      at: handler h = { op _ k = k 1, «op» _ k = k 2 }
      the other clause is here: handler h = { «op» _ k = k 1, op _ k = k 2 }
      hint: Write one clause, and tell the cases apart with a `match` inside it.
    ");
    assert_snapshot!(check("handler h = { return x = x, return y = y }"), @"
    duplicate: this handler already has a clause for `return`
      at: handler h = { return x = x, «return» y = y }
      the other clause is here: handler h = { «return» x = x, return y = y }
      hint: Write one clause, and tell the cases apart with a `match` inside it.
    ");
}

#[test]
fn cycles_of_declarations() {
    assert_eq!(check("type list = Nil | Cons (int, list)"), "");
    assert_snapshot!(check("type a = list b\ntype b = (a, int)"), @"
    recursive-type: the alias `a` mentions itself, through `b`
      at: type a = list «b»
      this leads back to `a`: type «b» = (a, int)
      hint: An alias is only another name, so writing it out would never end. Make it a variant or a record, which may be recursive.
    recursive-type: the alias `b` mentions itself, through `a`
      at: type b = («a», int)
      this leads back to `b`: type «a» = list b
      hint: An alias is only another name, so writing it out would never end. Make it a variant or a record, which may be recursive.
    ");
    assert_snapshot!(check("handler h = { return x = with h handle x }"), @"
    recursive-handler: the handler `h` mentions itself
      at: handler h = { return x = with «h» handle x }
      hint: A handler is typed afresh at each `with`, which would never end here. Move the `with` into a `def`, and call that.
    ");
}

#[test]
fn types_out_of_place() {
    assert_eq!(check("type t = T (int -> int)"), "");
    assert_snapshot!(check("type t = T _"), @"
    invalid-type: a part of a declared type cannot be left to inference
      at: type t = T «_»
      hint: Write the type, or make it a parameter: `type box 'a = Box 'a`.
    ");
    assert_snapshot!(check("type t = T 'a"), @"
    unresolved: `'a` is not a parameter of `t`
      at: type t = T «'a»
      hint: Declare it after the type's name: `type t 'a = …`.
    ");
    assert_snapshot!(check("def f (x : never) = x"), @"
    invalid-type: `never` can only be the result of an operation
      at: def f (x : «never») = x
      hint: Here, write `_` or a type variable: what never returns fits any type.
    ");
    assert_snapshot!(check("effect op : never -> unit"), @"
    invalid-type: `never` can only be the result of an operation
      at: effect op : «never» -> unit
      hint: Here, write `_` or a type variable: what never returns fits any type.
    ");
    assert_snapshot!(check("def main = any int"), @"
    invalid-type: `any` cannot choose from all integers
      at: def main = any «int»
      hint: Choose from a range instead, as in `any_int 0 10`.
    ");
    assert_snapshot!(check("type n = N int\ntype m = M n\ndef main = any (bool, m)"), @"
    invalid-type: `any` cannot choose from `m`, which holds an `int`
      at: def main = any (bool, «m»)
      hint: Choose the integer with `any_int`, and put it into the constructor.
    ");
    assert_snapshot!(check("def main = any (bool -> bool)"), @"
    invalid-type: `any` cannot choose a function
      at: def main = any («bool -> bool»)
      hint: Write a function that chooses instead: `fun _ -> any bool`.
    ");
    assert_snapshot!(check("type o 'a = N | S 'a\ndef main = any o"), @"
    invalid-type: `o` takes 1 type argument, but is given 0
      at: def main = any «o»
      hint: Write it as in `o bool`, in parentheses if it is an argument itself or follows `any`.
    ");
    assert_snapshot!(check("type o 'a = N | S 'a\ndef main = any (o 'b)"), @"
    invalid-type: `any` must know the type that it chooses from
      at: def main = any (o «'b»)
      hint: Write the type out, as in `any bool`.
    ");
    assert_eq!(check("effect op : unit -> never/(bool => int)\neffect other : (unit -> never)"), "");
}

#[test]
fn constructor_patterns_match_their_payloads() {
    assert_snapshot!(check("type o = N | S int\ndef f o = match o { N x -> x, S -> 1 }"), @"
    type-mismatch: `N` has no payload, but this pattern gives it one
      at: def f o = match o { «N x» -> x, S -> 1 }
      `N` is declared in this type: type «o» = N | S int
      hint: Write `N`.
      Change to `N`: type o = N | S int ⏎ def f o = match o { N -> x, S -> 1 }
    type-mismatch: `S` has a payload, but this pattern gives it none
      at: def f o = match o { N x -> x, «S» -> 1 }
      `S` is declared in this type: type «o» = N | S int
      hint: Write `S _`.
      Change to `S _`: type o = N | S int ⏎ def f o = match o { N x -> x, S _ -> 1 }
    ");
}

#[test]
fn a_handler_may_mention_itself_through_a_def() {
    let (db, file) = load("handler h = { return x = again x }\ndef again x = with h handle x\ndef other = again");
    let [h, again, other] = ["h", "again", "other"].map(|name| item(&db, file, name));
    assert!(!body(&db, h).has_errors);
    assert_eq!(group(&db, h), [again, h]);
    assert_eq!(group(&db, again), [again, h]);
    assert!(is_recursive(&db, h) && !is_recursive(&db, other));
}

#[test]
fn doubt_spreads_through_declarations_and_duplicates_only() {
    let (db, file) = load(
        "type a = A nothing_known\ntype b = B a\neffect op : b -> unit\ndef uses_op = op\n\
         def twice = 1\ndef twice = 2\ndef uses_twice = twice\ndef calls = uses_op\ndef fine = 1",
    );
    let broken = file.items(&db).iter().filter(|&&item| body(&db, item).has_errors);
    let names: Vec<&str> = broken.map(|item| item.name(&db).as_str()).collect();
    assert_eq!(names, ["a", "b", "op", "uses_op", "twice", "uses_twice"]);
}

#[test]
fn a_syntax_error_is_not_echoed_by_unknown_names() {
    let codes = |text| {
        check(text)
            .lines()
            .filter_map(|it| Some(it.split_once(": ")?.0.to_owned()))
            .filter(|it| !it.starts_with(' '))
            .collect::<Vec<_>>()
    };
    assert_eq!(codes("def f = (1 + unfini"), ["syntax"]);
    assert_eq!(codes("def f =\n  let (a, b) x =\n    x in a"), ["syntax"]);
    assert_eq!(codes("def f =\n  missing;\n  (1 +"), ["unresolved", "syntax"]);
}
