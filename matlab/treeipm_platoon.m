function result = treeipm_platoon(model, varargin)
%TREEIPM_PLATOON Analyse a platoon, and simulate its predictive control.
%   RESULT = TREEIPM_PLATOON(MODEL) takes a JSON file's name, or a struct with that file's keys.
%   The options are those of "treeipm platoon", as names and values or as one struct. RESULT has the JSON's keys.
%
%   See also TREEIPM_ROBUST, and docs/guide/matlab.md.

narginchk(1, Inf);
result = run_application('platoon', model, 'model', @to_json, varargin);
end
