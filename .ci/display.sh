# What the checks of the real window share: a scratch folder, a display of their own, and waiting.

for tool in Xvfb xdotool import convert; do
    command -v "$tool" > /dev/null || { echo "$0: $tool is not installed" >&2; exit 2; }
done

scratch=$(mktemp -d)
started=()
clean_up() {
    kill "${started[@]}" 2> /dev/null || true
    wait
    rm -rf "$scratch"
}
trap clean_up EXIT

# Repeats a command until it succeeds.
await() {
    local what=$1 deadline=$((SECONDS + 90))
    shift
    until "$@"; do
        if ((SECONDS > deadline)) || ! kill -0 "${started[-1]}" 2> /dev/null; then
            echo "$0: gave up waiting for $what" >&2
            cat "$scratch/log" >&2
            exit 1
        fi
        sleep 0.1
    done
}

start_display() {
    Xvfb -displayfd 3 -screen 0 1280x800x24 -nolisten tcp 3> "$scratch/display" 2> "$scratch/log" &
    started+=($!)
    await "Xvfb" test -s "$scratch/display"
    DISPLAY=:$(< "$scratch/display")
    export DISPLAY XDG_DATA_HOME=$scratch XDG_CONFIG_HOME=$scratch LIBGL_ALWAYS_SOFTWARE=1
    unset WAYLAND_DISPLAY MARC4TWIN_PLUGIN_PATH
}
