-- Edits a file in Neovim, with the set-up of kao.lua and the `kao` on the path:
--   nvim --headless --clean -c 'luafile editors/neovim/test.lua'

local function expect(what, found, wanted)
  assert(vim.deep_equal(found, wanted), what .. ": " .. vim.inspect(found) .. ", not " .. vim.inspect(wanted))
end

-- The line, the byte column and the severity of each diagnostic, once they are as wanted.
local function expect_diagnostics(wanted)
  local function shown()
    return vim.tbl_map(function(own) return { own.lnum, own.col, own.severity } end, vim.diagnostic.get(0))
  end
  vim.wait(60000, function() return vim.deep_equal(shown(), wanted) end)
  expect("diagnostics", shown(), wanted)
end

local function ask(method, line, byte, more)
  vim.api.nvim_win_set_cursor(0, { line, byte })
  local parameters = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, parameters, 60000))
  return answer.result
end

local function line(number)
  return vim.api.nvim_buf_get_lines(0, number - 1, number, true)[1]
end

local function test()
  dofile(vim.fn.fnamemodify(debug.getinfo(1).source:sub(2), ":h") .. "/kao.lua")
  local file = vim.fn.tempname() .. ".kao"
  local lines = { "shared x: 0..2  var r, s: 0..2", 'check "😀": r := x; s := x <= r := x; s := r', 'check "😀😀": [r == 0 && s == 0] <= 1' }
  vim.fn.writefile(vim.tbl_map(function(own) return own .. "\r" end, lines), file)
  vim.cmd("edit " .. vim.fn.fnameescape(file))
  expect("line ends", vim.bo.fileformat, "dos")
  expect_diagnostics({ { 1, 14, 1 }, { 2, 26, 1 } })

  assert(ask("hover", 2, 15).contents.value:find("fails beside this thread:  x := 1", 1, true))
  expect("definition", ask("definition", 2, 19).range.start, { line = 0, character = 7 })
  expect("outline", #ask("documentSymbol", 1, 0), 5)
  assert(vim.tbl_contains(vim.tbl_map(function(item) return item.label end, ask("completion", 2, 14)), "atomic"))
  assert(#ask("semanticTokens/full", 1, 0).data > 0)

  local at = { start = { line = 2, character = 0 }, ["end"] = { line = 2, character = 0 } }
  vim.lsp.util.apply_workspace_edit(ask("codeAction", 3, 0, { range = at, context = { diagnostics = {} } })[1].edit, "utf-16")
  expect("quick fix", line(3), 'check "😀😀": [r == 0 & s == 0] <= 1')
  expect_diagnostics({ { 1, 14, 1 }, { 2, 18, 2 } })

  vim.lsp.util.apply_workspace_edit(ask("rename", 2, 19, { newName = "length" }), "utf-16")
  expect("rename", line(2), 'check "😀": r := length; s := length <= r := length; s := r')

  vim.cmd("2normal! f<r>")
  vim.cmd("3delete")
  expect_diagnostics({})
  expect("hint", ask("inlayHint", 1, 0, { range = { start = { line = 0, character = 0 }, ["end"] = at["end"] } })[1].label, "holds in sc")
end

local has_passed, failure = pcall(test)
io.stdout:write(has_passed and "Neovim edits claims\n" or failure .. "\n")
vim.cmd(has_passed and "qall!" or "cquit")
