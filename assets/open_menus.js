// panel-material-ui opens a menu only when it is clicked.
document.addEventListener("keydown", (event) => {
  const target = event.composedPath()[0]
  const closed = target.matches?.('[role="combobox"][aria-expanded="false"]')
  if (closed && ["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) {
    event.preventDefault()
    target.click()
  }
})
