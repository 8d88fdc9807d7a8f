function result = treeipm_design(plant, varargin)
%TREEIPM_DESIGN Look for the best static gain u = Ky with a given pattern, and bound how good any can be.
%   RESULT = TREEIPM_DESIGN(PLANT) takes a JSON file's name, or a struct with that file's keys.
%   The plant may have an ss object as its system, in place of A, B and C.
%   The options are those of "treeipm design", as names and values or as one struct. RESULT has the JSON's keys.
%
%   See also TREEIPM_ROBUST, and docs/guide/matlab.md.

narginchk(1, Inf);
result = run_application('design', plant, 'plant', @plant_json, varargin);
end

function bytes = plant_json(plant)
[plant, period] = with_system(plant);
if isfield(plant, 'D')
    if ~isnumeric(plant.D) || nnz(plant.D) > 0
        error('treeipm:input', 'The plant''s D must be zero, since y = Cx.');
    end
    plant = rmfield(plant, 'D');
end

% A plant's sample_time says that A and B are in continuous time, so it must agree with the system's.
is_sampled = isfield(plant, 'sample_time') && ~isempty(plant.sample_time);
if isequal(period, 0) && ~is_sampled
    error('treeipm:input', 'The system is in continuous time. Give the sample_time of its controller.');
elseif any(period > 0) && is_sampled
    if ~isequal(plant.sample_time, period)
        error('treeipm:input', 'The system is already in discrete time. Leave out sample_time.');
    end
    plant = rmfield(plant, 'sample_time');
end
bytes = to_json(plant);
end
