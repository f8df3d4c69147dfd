# shellcheck shell=bash
# Completion for gpfdist and its tools. The flags come from each program's own --help.

_gpfdist() {
    local word=${COMP_WORDS[COMP_CWORD]} choices
    case $COMP_CWORD:${COMP_WORDS[0]##*/}:${COMP_WORDS[COMP_CWORD - 1]}:$word in
    *:*:*:-*) choices=$("${COMP_WORDS[0]}" --help | sed -En 's/^ +(-., )?(--[a-z_-]+).*/\2/p') ;;
    1:gpfdist-client:*) choices="describe get bench put status" ;;
    1:gpfdist-copy:*) choices="load unload" ;;
    1:gpfdist-flight:*) choices="decode read write" ;;
    *:--log-format:*) choices="text json" ;;
    *:--ssl_verify_peer:*) choices="on off" ;;
    *:--workers:*) choices="auto" ;;
    *:--format:*) choices="text csv" ;;
    *:--newline:*) choices="lf cr crlf" ;;
    *) return ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _gpfdist gpfdist gpfdist-client gpfdist-convert gpfdist-copy gpfdist-flight
