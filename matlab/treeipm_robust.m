function result = treeipm_robust(model, varargin)
%TREEIPM_ROBUST Prove a network robustly stable, and bound its margin and its worst-case gain.
%   RESULT = TREEIPM_ROBUST(MODEL, 'margin', true) takes a JSON file's name, or a struct with that file's keys.
%   A subsystem may have an ss object as its system, in place of A, B, C and D. Links count ports from 0.
%   The options are those of "treeipm robust", as names and values or as one struct. RESULT has the JSON's keys.
%
%   See also TREEIPM_DESIGN, and docs/guide/matlab.md.

narginchk(1, Inf);
result = run_application('robust', model, 'model', @(given) to_json(with_systems(given)), varargin);
end

function model = with_systems(model)
if ~isfield(model, 'subsystems') || ~(isfield(model.subsystems, 'system') || iscell(model.subsystems))
    return;
elseif isstruct(model.subsystems)
    model.subsystems = num2cell(model.subsystems);
end
[model.subsystems, periods] = cellfun(@with_system, model.subsystems, 'UniformOutput', false);
periods = unique([periods{:}]);
if isempty(periods)
    return;
end
is_stated = isfield(model, 'sample_time') && ~isempty(model.sample_time);
if numel(periods) > 1 || (is_stated && ~isequal(model.sample_time, periods))
    error('treeipm:input', 'The model and its systems must share one sample time.');
elseif periods > 0
    model.sample_time = periods;
end
end
