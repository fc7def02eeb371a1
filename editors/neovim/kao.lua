vim.filetype.add({ extension = { kao = "kao" } })
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.kao",
  callback = function(event)
    local start = vim.lsp.start or vim.lsp.start_client
    client = client or start({ name = "kao", cmd = { "kao", "lsp" } })
    vim.lsp.buf_attach_client(event.buf, client)
  end,
})
