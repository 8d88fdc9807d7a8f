function [result, written, warnings] = run_command(words, options, inputs, outputs, fid)
%RUN_COMMAND Run one of the tool's commands within this process, and return its JSON as a struct.
%   WORDS are the command and its arguments. OPTIONS is a struct, with _ for each - in a name.
%   INPUTS has a row {name, bytes} for each file in memory. WRITTEN has the bytes of each name in OUTPUTS.
%   Progress goes to the file FID, unless that is 0. WARNINGS has one cell for each.

POLL_SECONDS = 0.05;

path = library_path();
if ~exist(path, 'file')
    error('treeipm:install', 'TreeIpm is not built. Run treeipm_install.');
end
options.quiet = fid == 0;
words = [words, {'--json'}, option_words(options)];
names = [inputs(:, 1)', outputs];

% Freeing the solver ends its command. That is how Ctrl-C stops it.
solver = treeipm_mex('create', to_utf8(path));
cleanup = onCleanup(@() treeipm_mex('free', solver));
treeipm_mex('start', solver, all_to_utf8(words), all_to_utf8(names), inputs(:, 2));
outcome = [];
while isempty(outcome)
    [progress, outcome] = treeipm_mex('wait', solver, POLL_SECONDS);
    if ~isempty(progress) && fid ~= 0
        fprintf(fid, '%s', from_utf8(progress));
        if is_octave()
            fflush(fid);
        end
    end
end

result = outcome.result;
written = outcome.files(size(inputs, 1) + 1:end);
warnings = regexp(from_utf8(outcome.warnings), '[^\n]+', 'match');
raise_failure(outcome);
end

function raise_failure(outcome)
% Exit codes from 200 on are failures. If only a file can't be written, the result is still returned.
USAGE = 200;
INPUT = 201;
OUTPUT = 204;
MEMORY = 205;

if outcome.exit_code < USAGE && ~isempty(outcome.result)
    return;
end

% The lines of data in memory are not the user's.
message = regexprep(from_utf8(outcome.message), '^(<\w+>), line \d+:', '$1:');
switch outcome.exit_code
    case USAGE
        error('treeipm:usage', '%s', message);
    case INPUT
        error('treeipm:input', '%s', message);
    case OUTPUT
        if isempty(outcome.result)
            error('treeipm:output', '%s', message);
        end
        warning('treeipm:output', '%s', message);
    case MEMORY
        error('treeipm:memory', '%s', message);
    otherwise
        error('treeipm:internal', '%s', message);
end
end

function words = option_words(options)
words = {};
for name = fieldnames(options)'
    flag = ['--', strrep(name{1}, '_', '-'), '='];
    value = options.(name{1});
    if isempty(value)
        continue;
    elseif is_text(value)
        words{end + 1} = [flag, char(value)];
    elseif (isnumeric(value) || islogical(value)) && isreal(value)
        for number = full(double(value(:)'))
            words{end + 1} = sprintf('%s%.17g', flag, number);
        end
    else
        error('treeipm:usage', 'The option %s must be text, real numbers, true or false.', name{1});
    end
end
end

function list = all_to_utf8(texts)
list = cellfun(@to_utf8, texts, 'UniformOutput', false);
end

function text = from_utf8(bytes)
if is_octave()
    text = char(bytes);
else
    text = native2unicode(bytes, 'UTF-8');
end
end
