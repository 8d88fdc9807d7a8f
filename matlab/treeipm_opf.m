function [results, success] = treeipm_opf(mpc, varargin)
%TREEIPM_OPF Solve AC optimal power flow, with a proved bound on the cost.
%   RESULTS = TREEIPM_OPF(MPC) takes a MATPOWER case, as a struct or by its name, and returns MATPOWER's results.
%   The options are those of "treeipm opf", as names and values or as one struct.
%
%   RESULTS also has dispatch (feasible, not_found or infeasible), lower_bound and gap. What is not known is NaN.
%   RESULTS.treeipm has all of the command's JSON. With no point at all, the tables are those of MPC.
%
%   See also docs/guide/matlab.md.

narginchk(1, Inf);
mpc = without_results(loaded(mpc));
[answer, written] = run_application('opf', mpc, 'case', @(given) to_mat(struct('mpc', given)), varargin, '<solved>');

% With the option disclosure, nothing is solved.
if ~isfield(answer, 'dispatch')
    [results, success] = deal(answer, 0);
    return;
end

results = struct();
if isstruct(mpc)
    results = mpc;
end
results.f = NaN;
if ~isempty(answer.point)
    results = with_tables(results, char(written{1}));
    results.f = answer.point.cost;
end
success = double(strcmp(answer.dispatch, 'feasible'));
results.success = success;
results.et = answer.seconds;
results.iterations = answer.iterations;
results.dispatch = answer.dispatch;
results.lower_bound = or_nan(answer.lower_bound);
results.gap = or_nan(answer.gap);
results.treeipm = answer;
end

function mpc = loaded(mpc)
% MATPOWER reads a named case if it is there, since that keeps all of its fields. Otherwise the library reads it.
if ~is_text(mpc)
    return;
end
mpc = char(mpc);
if exist('loadcase', 'file') && isempty(regexpi(mpc, '\.gz$', 'once'))
    mpc = loadcase(mpc);
elseif ~isempty(which(mpc))
    mpc = which(mpc);
end
end

function mpc = without_results(mpc)
% An earlier solve leaves these: MATPOWER's, and then ours.
EARLIER = {'order', 'om', 'x', 'mu', 'f', 'var', 'lin', 'nle', 'nli', 'nln', 'qdc', 'nlc', 'cost', 'raw', 'et', ...
           'success', 'iterations', 'dispatch', 'lower_bound', 'gap', 'treeipm'};
if isstruct(mpc)
    mpc = rmfield(mpc, EARLIER(isfield(mpc, EARLIER)));
end
end

function results = with_tables(results, solved)
% The solved case is an M-file, whose tables are read and never run. Each row ends in a semicolon.
results.version = '2';
results.baseMVA = sscanf(after(solved, 'baseMVA = '), '%f', 1);
for name = {'bus', 'gen', 'branch', 'gencost', 'dcline', 'dclinecost', 'tie'}
    text = after(solved, [name{1}, ' = [']);
    text = text(1:find(text == ']', 1) - 1);
    if any(text == ';')
        results.(name{1}) = reshape(sscanf(strrep(text, ';', ' '), '%f'), [], nnz(text == ';'))';
    end
end

% Without this, MATPOWER would leave out lines whose flows the point needs.
has_dc_lines = ~isempty(strfind(solved, 'mpc = toggle_dcline(mpc, ''on'');'));
if has_dc_lines && exist('toggle_dcline', 'file') && ~toggle_dcline(results, 'status')
    results = toggle_dcline(results, 'on');
end
end

function rest = after(solved, assignment)
start = [sprintf('\n'), 'mpc.', assignment];
at = [strfind(solved, start), numel(solved)];
rest = solved(at(1) + numel(start):end);
end

function value = or_nan(value)
if isempty(value)
    value = NaN;
end
end
