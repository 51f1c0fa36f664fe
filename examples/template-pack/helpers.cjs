exports.ticketUrl = (ticket) => `https://tickets.example.com/${ticket}`;
