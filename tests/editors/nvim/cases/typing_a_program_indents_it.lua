local editor = require("editor")

local program = [[
handler counter = {
  return x = fun _ -> x,
  tick _ k =
    let step = 1 in
    fun n -> k () (n + step),
  reset _ k = fun _ -> k () 0,
}

check counted =
  let index =
    with counter handle
      if any bool then
        tick ();
      reset ()
  in
  let rec even n =
    if n == 0 then
      true
    else
      odd (n - 1)
  and odd n = n != 0 && even (n - 1) in
  index 1;
  match index 0 {
    () ->
      tick ();
      even 2,
    _ -> false,
  }
#[private]
type account = {
  balance : ref int,
  log : list string,
}
type request =
  | Deposit int
  | Withdraw int

def serve request old =
  let entries = [
    "(\" // [",
    show request,
  ] in
  match request {
    Deposit n
    | Withdraw n if n > 0 ->
      old.balance := n;
      { old with
        log = entries,
      },
    _ ->
      old
      |> each (fun x ->
        x + 1)
      |> finish,
  }
def last = 1]]

editor.open("new.ansa")
editor.keys("i" .. program:gsub("\n *", "<CR>") .. "<Esc>")
editor.equal(editor.text(0), program)
