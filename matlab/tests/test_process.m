function tests = test_process()
tests = localfunctions();
end

function folder = toolbox()
folder = fileparts(fileparts(mfilename('fullpath')));
end

function printed = in_new_octave(code, before)
% BEFORE is for the shell.
path = [tempname(), '.m'];
fid = fopen(path, 'w');
fputs(fid, code);
fclose(fid);
[status, printed] = system(sprintf('%s octave-cli --norc --no-history "%s"', before, path));
delete(path);
assert(status == 0, 'It ended with %d: %s', status, printed);
end

function megabytes = resident()
megabytes = sscanf(regexp(fileread('/proc/self/status'), 'VmRSS:\s*(\d+)', 'tokens', 'once'){1}, '%d') / 1e3;
end

function test_one_addpath_gives_what_yalmip_looks_for_and_clear_all_is_safe()
solve = 'disp(round(sedumi([1 1], 7, [1 2], [], struct(''fid'', 0))(1)));';
code = sprintf('addpath(''%s''); disp(sedumi_version()); %s clear all; %s', ...
               fullfile(toolbox(), 'as_sedumi'), solve, solve);
assert(in_new_octave(code, ''), sprintf('1.3.7\n7\n7\n'));
end

function test_it_starts_with_most_of_the_address_space_taken()
code = sprintf('addpath(''%s''); taken = zeros(1.3e8, 1); disp(treeipm_design(''%s'').status);', ...
               toolbox(), sample('masses.json'));
assert(in_new_octave(code, 'ulimit -v 2500000; OPENBLAS_NUM_THREADS=1'), sprintf('stabilizing\n'));
end

function test_the_docs_print_what_their_comments_say()
root = fileparts(toolbox());
for page = {'README.md', 'docs/guide/matlab.md'}
    pieces = regexp(fileread(fullfile(root, page{1})), '```matlab\n(.*?)```', 'tokens');
    pieces = [pieces{:}];

    % The install has been run, and YALMIP is not here.
    code = [pieces{cellfun('isempty', strfind(pieces, 'sdpvar'))}];
    code = strrep(code, 'treeipm_install', '');
    promised = regexp(code, 'printf[^\n]*  % ([^\n]*\n)', 'tokens');
    promised = [promised{:}];
    assert(~isempty(promised));
    assert(in_new_octave(code, sprintf('cd "%s";', root)), [promised{:}]);
end
end

function test_two_owners_get_the_bound_of_the_whole()
folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() system(sprintf('rm -r "%s"', folder)));
tool = fullfile(fileparts(toolbox()), 'src', 'TreeIpm.Cli');
[status, printed] = system(sprintf('dotnet run --no-build --project "%s" -- split "%s" "%s" --owners 2', ...
                                   tool, sample('valley.m'), folder));
assert(status == 0, printed);
seat = 'treeipm_opf(''%s/%s.m'', ''as'', ''%s'', ''agreement'', ''%s/agreement.json'', ''key'', ''%s/%s.pem'', %s)';
as_owner = @(name, options) sprintf(seat, folder, name, name, folder, folder, name, options);
evalc(['listed = ', as_owner('north', '''disclosure'', true')]);
assert(listed.owner, 'north');

south = system(sprintf('octave-cli --norc --no-history --eval "addpath(''%s''); %s;" 2>/dev/null', ...
                       toolbox(), as_owner('south', '''wait'', 60')), false, 'async');
evalc(['north = ', as_owner('north', '''wait'', 60')]);
waitpid(south);
assert(north.success == 1 && rows(north.tie) > 0);
assert(north.lower_bound, treeipm_opf(sample('valley.m')).lower_bound, -1e-6);
end

function test_ctrl_c_ends_the_solve_and_the_next_one_works()
% The first solve would go on for many minutes. Its report is written as it ends.
report = [tempname(), '.html'];
[input, output, child] = popen2('octave-cli', {'--norc', '--no-history', '--quiet', '--interactive'});
cleanup = onCleanup(@() close_child(input, output, child));
fprintf(input, 'addpath(''%s''); n = 60; C = cos((1:n)'' * (1:n)); A = speye(n^2)(1:n + 1:end, :);\n', toolbox());
fprintf(input, 'pars = struct(''method'', ''admm-elementwise'', ''eps'', 0, ''max_iterations'', 1e6);\n');
fprintf(input, 'pars.report = ''%s''; x = treeipm_sedumi(A, 1, C(:), struct(''s'', n), pars);\n', report);
fflush(input);
read_until(output, 'objective');
kill(child, SIG().INT);
fprintf(input, 'printf(''has x: %%d, and %%.1f\\n'', exist(''x''), treeipm_sedumi([1 1], 7, [1 2])(1));\n');
fflush(input);
assert(~isempty(strfind(read_until(output, 'has x'), 'has x: 0, and 7.0')));
page = fileread(report);
delete(report);
assert(~isempty(strfind(page, 'cancelled')));
end

function text = read_until(output, word)
MOST_SECONDS = 120;
text = '';
began = tic();
while isempty(regexp(text, [word, '.*\n'], 'once'))
    assert(toc(began) < MOST_SECONDS, '"%s" never came: %s', word, text);
    pause(0.01);
    fclear(output);
    text = [text, fread(output, Inf, 'char=>char')'];
end
end

function close_child(input, output, child)
fclose(input);
fclose(output);
kill(child, SIG().KILL);
waitpid(child);
end

function test_a_thousand_calls_do_not_grow_the_process()
mpc = ring_case();
calls = {@() treeipm_sedumi([1 0 0 1], 1, [2 1 1 2], struct('s', 2), struct('fid', 0)), ...
         @() treeipm_opf(mpc), ...
         @() treeipm_robust(sample('loop.json'), 'omega', 1), ...
         @() treeipm_design(struct('A', 2, 'B', 1, 'Q', 1, 'R', 1, 'x0', 1)), ...
         @() assert_error(@() treeipm_platoon(struct()), 'missing')};

% The first thousand fill the collector's youngest generation.
sizes = zeros(1, 2);
for round = 1:2
    for call = repmat(calls, 1, 1000 / numel(calls))
        call{1}();
    end
    sizes(round) = resident();
end
fprintf('A thousand calls add %.1f MB to %.0f.\n', diff(sizes), sizes(1));
assert(diff(sizes) < 5);
end
