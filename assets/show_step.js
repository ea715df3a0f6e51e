// Show the slider's step on each map. All steps are in the browser already.
const step = Math.min(slider.value, frames.data.label.length - 1)
slider.title = frames.data.label[step]
for (const [name, source] of Object.entries(sources)) {
  const frame = frames.data[name][step]
  if ("image" in source.data) {
    source.data.image = [frame]
  } else {
    source.data.value = frame
  }
  source.change.emit()
}
