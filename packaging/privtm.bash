# Completion for privtm. Commands, flags and choices come from its own help.
_privtm() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} depth=1 help words
    while help=$("${COMP_WORDS[@]:0:depth}" --help 2>/dev/null) && [[ $help == *Commands:* ]]; do
        if ((depth == COMP_CWORD)); then
            words=$(awk '/^  [a-z]/ { print $1 }' <<<"$help")
            break
        fi
        depth=$((depth + 1))
    done
    if [[ $previous == --policy ]]; then
        words=$("${COMP_WORDS[0]}" info | awk -F'[ ,]+' '/^  / { print $2 }')
    elif [[ $current == -* ]]; then
        words=$(grep -oE -- '--[a-z][a-z-]*' <<<"$help")
    elif [[ $previous == --* ]]; then
        words=$(grep -oE -- "$previous [a-z|-]+\|[a-z-]+" <<<"$help" | cut -d' ' -f2 | tr '|' ' ')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _privtm privtm
