// One player for the page. A click on anything with `data-sound` plays that file, or stops it.
// While it sounds, every element with that file has the class "playing" and `--progress`, from 0 to 1.
// So has one that names it in `data-follows`, which takes no clicks.
const player = (() => {
  const audio = document.getElementById("player");
  const error = document.getElementById("player-error");
  let current = null;
  let whenDone = null;
  let frame = 0;
  let pause = 0;

  const controls = () => document.querySelectorAll(`[data-sound="${CSS.escape(current)}"], [data-follows="${CSS.escape(current)}"]`);

  function mark(playing) {
    for (const control of controls()) {
      control.classList.toggle("playing", playing);
      if (control.hasAttribute("aria-pressed")) control.setAttribute("aria-pressed", playing);
    }
  }

  function follow() {
    const progress = audio.currentTime / audio.duration || 0;
    for (const control of controls()) control.style.setProperty("--progress", progress);
    frame = requestAnimationFrame(follow);
  }

  function stop() {
    audio.pause();
    cancelAnimationFrame(frame);
    clearTimeout(pause);
    mark(false);
    current = whenDone = null;
  }

  // `then` is called `gap` milliseconds after the end, which keeps short sounds from running together.
  function play(sound, then = null, gap = 250) {
    stop();
    error.hidden = true;
    [current, whenDone] = [sound, then && (() => (pause = setTimeout(then, gap)))];
    audio.src = sound;
    mark(true);
    follow();
    audio.play().catch((cause) => {
      if (cause.name === "AbortError") return;
      stop();
      error.textContent = `Cannot play ${sound}. Keep this page in its folder, and unzip the folder first.`;
      error.hidden = false;
    });
  }

  const toggle = (sound) => (sound === current ? stop() : play(sound));

  audio.addEventListener("ended", () => {
    const then = whenDone;
    stop();
    then?.();
  });
  document.addEventListener("click", (event) => {
    const sound = event.target.closest("[data-sound]")?.dataset.sound;
    if (sound) toggle(sound);
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && stop());

  // Seconds into `sound`, or null if that is not what plays.
  const position = (sound) => (sound === current ? audio.currentTime : null);

  return { play, stop, toggle, position };
})();
