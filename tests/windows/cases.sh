# shellcheck shell=bash
# What scripts/test-windows tries. Each case runs in an empty folder, where `linux` and `windows` are the two programs.
# shellcheck disable=SC2154  # that script sets `root` and `tools`

# Both programs write these numbers, to the last bit.
same_numbers() {
    linux render "$@" --size 96x64 --samples 1 -o linux.npy
    windows render "$@" --size 96x64 --samples 1 -o windows.npy
    cmp linux.npy windows.npy
}

same_pixels() {
    cmp <(ffmpeg -v error -i "$1" -f rawvideo -) <(ffmpeg -v error -i "$2" -f rawvideo -)
    test -s "$1"
}

# fails CAUSE COMMAND...
fails() {
    local status=0
    "${@:2}" 2>said || status=$?
    grep "$1" said && test "$status" = 1
}

wait_until() {
    local try
    for ((try = 0; try < 600; try++)); do
        "$@" >/dev/null && return
        sleep 0.2
    done
    return 1
}

case_fractal() {
    same_numbers julia
    linux render burning-ship --size 96x64 -o linux.png
    windows render burning-ship --size 96x64 -o windows.png
    same_pixels linux.png windows.png
}

case_deep_zoom() {
    same_numbers deep-jewel
    same_numbers deep-hybrid --precision f32
    same_numbers mandelbrot --center 0,1 --zoom 1e3000
}

case_self_test() { windows devices --check; }

case_dicom_folder_with_spaces_backslashes_and_accents() {
    "$root/scripts/phantom_layers.py" .
    mkdir "mes données" "résultats finis"
    mv phantom-dicom "mes données/tête 1"
    same_numbers "mes données/tête 1" --mode mip --azimuth 30
    linux render "mes données/tête 1" --size 96x64 -o linux.png
    windows render "$(winepath -w "mes données")\\tête 1\\" --size 96x64 -o 'résultats finis\é a.png'
    same_pixels linux.png "résultats finis/é a.png"
    # The scene in that picture finds its scan on both systems.
    linux render "résultats finis/é a.png" -o again.png
    windows render 'résultats finis\é a.png' -o again-there.png
    same_pixels again.png again-there.png
}

case_film() {
    local film=(animate deep-spiral --zoom 8 --frames 6 --size 64x48)
    linux "${film[@]}" -o linux/
    windows "${film[@]}" -o "des vidéos\\"
    same_pixels linux/frame-000005.png "des vidéos/frame-000005.png"
    fails winget windows "${film[@]}" -o a.mp4
    WINEPATH=$(winepath -w "$tools/ffmpeg") windows "${film[@]}" -o 'des vidéos\é a.mp4'
    test "$(ffprobe -v error -show_entries stream=nb_frames -of csv=p=0 "des vidéos/é a.mp4")" = 6
}

case_replacing_a_file() {
    echo earlier >a.png
    windows render --size 32x24 -o a.png
    grep -q IEND a.png
    # The shell holds the file open, as a picture viewer might.
    echo 'deepglass render julia --size 32x24 -o a.png >>a.png' >held.bat
    fails a-001.png wine cmd /c held.bat
    grep -q IEND a-001.png
}

case_ctrl_c() {
    # Windows sends Ctrl+C through a console, and Wine has one only on a terminal.
    (wait_until compgen -G '.a.png.*' && printf '\003' && sleep 5) |
        script -qec "wine deepglass.exe find --center 0.25,0 --zoom 1e50000 -o a.png" said && return 1
    grep cancelled said
    test "$(ls -A)" = said
}

case_cache_folder() {
    windows render --size 32x24 -o a.png
    compgen -G "$WINEPREFIX/drive_c/users/*/AppData/Local/deepglass/pipelines-*"
}

case_viewer_and_the_command_that_it_prints() {
    "$root/scripts/phantom_layers.py" .
    mv phantom-dicom "my scans & more"
    windows 'my scans & more' --size 400x300 >printed 2>said &
    timeout 120 xdotool search --sync --onlyvisible --name ' - Deepglass' windowfocus --sync mousemove 200 150 sleep 3
    xdotool key Right p ctrl+s
    wait_until test -e deepglass-001.png
    xdotool key Escape
    wait $!
    grep -a '^deepglass render' printed >printed.bat
    wine cmd /c printed.bat
    same_pixels deepglass-001.png deepglass.png
}

case_double_click() {
    # Like Explorer, `start` gives it a console of its own. It leaves that, and so must show its error in a box.
    timeout 200 wine start /wait deepglass.exe missing.nii &
    timeout 120 xdotool search --sync --onlyvisible --name '^Deepglass$' sleep 1 mousemove --window %1 10 10 click 1 sleep 1
    xdotool search --onlyvisible --name 'deepglass.exe' && return 1
    xdotool key Return
    wait $! || test $? = 1
}
