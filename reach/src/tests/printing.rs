//! How programs are shown.

use super::notation::parse;
use crate::print;

#[test]
fn names_that_clash_are_numbered_and_parentheses_are_few() {
    let text = "(def main (let x (* (+ 1 2) -3) (let x (- x (- x 1)) (f (Some x) (fun (x) (mark 1 x))))))
        (def f (fun (o g) (match o (fail 1) n (if (any) (g n) stop))))
        (def f 0)";
    insta::assert_snapshot!(print(&parse(text)), @r"
    def main = let x = (1 + 2) * -3 in let x_2 = x - (x - 1) in f (Some x_2) (fun x_3 -> x_3)

    def f o g = match o { Some n -> if any bool then g n else stop, _ -> fail }

    def f_2 = 0
    ");
}

#[test]
fn a_chain_of_continuations_reads_as_a_block() {
    let text = "(def transfer (fun (read write continue) (read () (fun (balance_before)
        (if (< balance_before 100) (fail 1) (write (- balance_before 100) (fun (nothing)
            (read () (fun (balance_after) (continue (tuple balance_before balance_after nothing)))))))))))";
    insta::assert_snapshot!(print(&parse(text)), @r"
    def transfer read write continue =
      read () (fun balance_before ->
      if balance_before < 100 then
        fail
      else
        write (balance_before - 100) (fun nothing ->
        read () (fun balance_after -> continue (balance_before, balance_after, nothing))))
    ");
}

#[test]
fn data_and_cells_are_written_as_in_the_source() {
    let text = r#"(def f (fun (c xs) (uncons (@ (:: (+ 1 2) xs) (list 1 2)) (:= c (^ (show (! c)) "a")) x rest
        (if (== (:: x rest) xs) (f (ref (! c)) (:: (compare (record x "") (record 1 "")) (list))) ()))))"#;
    insta::assert_snapshot!(print(&parse(text)), @r#"
    def f c xs =
      match (1 + 2 :: xs) @ [1, 2] {
        x :: rest ->
          if x :: rest == xs then
            f (ref !c) (compare { a = x, b = "" } { a = 1, b = "" } :: [])
          else
            (),
        [] -> c := show !c ^ "a"
      }
    "#);
}
